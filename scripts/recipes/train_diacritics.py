"""Trains the Vietnamese models' restorer of diacritics. Running it again resumes.

python scripts/recipes/train_diacritics.py DATA_FOLDER OUTPUT.safetensors
"""

import logging
import sys
from pathlib import Path

import torch
from corpora import paragraphs

from vnparse.text.language import load_language
from vnparse.text.units import KEY, UnitTokenizer
from vnparse.training.data.everyday import everyday_trees
from vnparse.training.data.overlap import HeldOut
from vnparse.training.data.treebank import Splits, read_split
from vnparse.training.diacritics import accuracy, lines_of, train_restorer

# How many times each text counts. Conversation is scarce, and is what people type without marks.
WEIGHTS = {
    "raw/vi-wikipedia.txt.gz": 1,
    "everyday/vi-law/paragraphs.txt.gz": 0.3,
    "everyday/tatoeba/vi.tsv": 10,
    "everyday/talpco/vi.tsv": 6,
    "everyday/xcopa/vi.txt": 8,
    "everyday/vi-stories/stories.txt": 10,
    "everyday/voice-commands/vi.txt": 4,
    "everyday/ntrex/vi.tsv": 5,
    "everyday/xquad/vi-questions.txt": 3,
    "everyday/xquad/vi-paragraphs.txt": 2,
    "words/vi.txt": 1,
}
TREEBANK_WEIGHT, EVERYDAY_WEIGHT = 10, 14
UNITS, NGRAMS = 9_000_000, 600_000


def main(data: Path, output: Path) -> None:
    tokenizer = UnitTokenizer(load_language("vi"))
    treebank = data / "ud-vietnamese-vtb"
    train, whole_dev, test = (read_split(treebank, name) for name in ("train", "dev", "test"))
    splits = Splits(train, whole_dev, test).learning_dev(0.8)
    dev = {"VTB": splits.dev, "everyday": everyday_trees("vi", "dev")}
    held = HeldOut((s.text for s in splits.dev + dev["everyday"] + splits.test), tokenizer)

    def is_new(text: str) -> bool:
        units = tokenizer.tokenize(text)
        keys = torch.from_numpy(units.features[:, KEY])
        return len(units) > 0 and not held.has_sentence(units) and not held.shared_runs(keys).any()

    texts = [(list(paragraphs(data, name)), weight) for name, weight in WEIGHTS.items()]
    texts.append(([s.text for s in splits.train], TREEBANK_WEIGHT))
    texts.append(([s.text for s in everyday_trees("vi", "train")], EVERYDAY_WEIGHT))
    lines = [x for own, weight in texts for x in lines_of(filter(is_new, own), weight, tokenizer)]
    dev_lines = {
        name: list(lines_of((s.text for s in own), 1, tokenizer)) for name, own in dev.items()
    }
    every = [line for own in dev_lines.values() for line in own]
    restorer = train_restorer(lines, every, UNITS, NGRAMS, output.with_suffix(".ckpt"))
    output.write_bytes(restorer.to_bytes())
    for name, own in dev_lines.items():
        print(f"{name} dev: {100 * accuracy(restorer, own):.2f}% of syllables")


if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s")
    main(*map(Path, sys.argv[1:]))
