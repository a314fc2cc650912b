"""Trains a bundled model's small segmenter, on its treebanks and on its own words for raw text.

python scripts/recipes/train_segmenter.py vi|th DATA_FOLDER TEXT OUTPUT.safetensors

TEXT comes from `gather_text.py`. Its words are kept beside the output, for the next run.
"""

import logging
import pickle
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from random import Random

import torch

import vnparse
from vnparse.evaluation.inputs import typed
from vnparse.files import read_lines, replacing
from vnparse.models.storage import load_model
from vnparse.text.units import KEY, UnitTokenizer
from vnparse.training.data.everyday import everyday_trees
from vnparse.training.data.overlap import HeldOut
from vnparse.training.data.treebank import Splits, read_split
from vnparse.training.segmenter import Size, segmented_text, train_segmenter
from vnparse.trees.document import Sentence

TREEBANKS = {"vi": "ud-vietnamese-vtb", "th": "ud-thai-tud"}
CHARACTERS = {"vi": 9_000_000, "th": 3_000_000}
# vi also holds a restorer of diacritics, and must stay under 30 MB.
SIZES = {"vi": Size(buckets=1 << 15, spans=72_000), "th": Size(buckets=1 << 17, spans=130_000)}
EPOCHS, TREEBANK_REPEATS, SENTENCES_IN_A_ROW = 4, 4, 4


def known_splits(language: str, data: Path) -> Splits:
    """As the bundled model has them."""
    folder = data / TREEBANKS[language]
    train, dev, test = (read_split(folder, name) for name in ("train", "dev", "test"))
    splits = Splits(train, dev, test)
    if language == "vi":
        splits = splits.learning_dev(0.8)
    for name in ("train", "dev", "test"):
        getattr(splits, name).extend(everyday_trees(language, name))
    return splits


def new_lines(
    text: Path, characters: int, held: HeldOut, tokenizer: UnitTokenizer
) -> Iterator[str]:
    for line in map(str.strip, read_lines(text)):
        units = tokenizer.tokenize(line)
        keys = torch.from_numpy(units.features[:, KEY])
        if len(units) and not held.has_sentence(units) and not held.shared_runs(keys).any():
            yield line
        if (characters := characters - len(line)) <= 0:
            return


def in_rows(sentences: Sequence[Sentence]) -> list[Sequence[Sentence]]:
    starts = range(0, len(sentences), SENTENCES_IN_A_ROW)
    return [sentences[start : start + SENTENCES_IN_A_ROW] for start in starts]


def main(language: str, data: Path, text: Path, output: Path) -> None:
    model, splits, random = load_model(language), known_splits(language, data), Random(0)
    tokenizer = UnitTokenizer(model.config.language)
    if not (kept := output.with_suffix(".pickle")).exists():
        held = HeldOut((sentence.text for sentence in splits.dev + splits.test), tokenizer)
        lines = new_lines(text, CHARACTERS[language], held, tokenizer)
        docs = vnparse.load(language, tree=False, segmenter="encoder").pipe(lines)
        with replacing(kept) as scratch:
            scratch.write_bytes(pickle.dumps([sentence for doc in docs for sentence in doc]))
    rows = in_rows(pickle.loads(kept.read_bytes()))
    respaced = [typed(sentence, tokenizer.language.spaced) for sentence in splits.train]
    for repeat in range(TREEBANK_REPEATS):
        sentences = respaced if repeat else splits.train
        rows += in_rows(random.sample(sentences, len(sentences)))
    texts = [segmented_text(row, tokenizer) for row in rows]
    torch.manual_seed(0)
    output.write_bytes(train_segmenter(texts, model, EPOCHS, SIZES[language]).to_bytes())


if __name__ == "__main__":
    if len(sys.argv) != 5:
        raise SystemExit(__doc__)
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s")
    main(sys.argv[1], *map(Path, sys.argv[2:]))
