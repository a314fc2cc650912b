"""Scores on the model-labelled everyday dev trees, and on text with known ends or diacritics.

python scripts/benchmarks/everyday.py DATA_FOLDER CKPT [CKPT ...]

For Thai, first run scripts/recipes/gather_text.py with `runs/text` as its output folder.
"""

import sys
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from pathlib import Path

import vnparse
from vnparse import Parser, Sentence
from vnparse.evaluation.inputs import unaccented
from vnparse.evaluation.official import official_scores
from vnparse.files import read_lines
from vnparse.models.config import ModelConfig
from vnparse.models.storage import CONFIG, model_path
from vnparse.training.data.everyday import everyday_trees
from vnparse.training.data.treebank import read_split
from vnparse.trees.document import laid_out

NEWS = Path("runs/text/th-sentences-dev.txt")


def scores(parser: Parser, gold: Sequence[Sentence]) -> str:
    text = "\n".join(sentence.text for sentence in gold)
    found = official_scores(gold, parser(text, input_format="lines").sentences)
    pipeline = official_scores(gold, parser(text, input_format="lines", decoder="eisner").sentences)
    figures = [f"{name} {100 * found[name].f1:.2f}" for name in ("Words", "UPOS", "LAS")]
    return ", ".join([*figures, f"LAS as a pipeline {100 * pipeline['LAS'].f1:.2f}"])


def restored_share(parser: Parser, gold: Sequence[Sentence]) -> float:
    """Of the syllables, how many get back the spelling that they have in the text as written."""
    texts = [sentence.text for sentence in gold]
    docs = (parser.pipe(own, input_format="lines") for own in (texts, map(unaccented, texts)))
    right = total = 0
    for written, restored in zip(*docs, strict=True):
        wanted, found = (
            " ".join(str(w.norm) for w in d.words).split() for d in (written, restored)
        )
        wanted, found = ([part for part in own if part.isalpha()] for own in (wanted, found))
        right += sum(a == b for a, b in zip(wanted, found, strict=False))
        total += len(wanted)
    return 100 * right / total


def end_f1(parser: Parser, sentences: Sequence[str]) -> float:
    """Of the places between sentences, when all are joined by spaces."""
    wanted = {end - 1 for end in accumulate(len(sentence) + 1 for sentence in sentences[:-1])}
    found = {sentence.end for sentence in parser(" ".join(sentences)).sentences[:-1]}
    return 200 * len(wanted & found) / (len(wanted) + len(found))


def main(data: Path, ckpt: str) -> None:
    config = ModelConfig.model_validate_json((model_path(ckpt) / CONFIG).read_bytes())
    parser, gold = vnparse.load(ckpt, confidence=False), everyday_trees(config.language.code, "dev")
    print(f"{ckpt}, everyday dev: {scores(parser, gold)}")
    if config.language.code == "th":
        news = [line.strip() for line in read_lines(NEWS)]
        print(f"  sentence ends, everyday dev: F1 {end_f1(parser, [s.text for s in gold]):.1f}")
        print(f"  sentence ends, held-out news: F1 {end_f1(parser, news):.1f}")
        return
    bare = [laid_out(replace(word, text=unaccented(word.text)) for word in s.words) for s in gold]
    print(f"  without diacritics: {scores(parser, bare)}")
    test = read_split(data / "ud-vietnamese-vtb", "test")
    for name, own in (("everyday dev", gold), ("VTB test", test)):
        print(f"  syllables restored, {name}: {restored_share(parser, own):.2f}%")


if __name__ == "__main__":
    for name in sys.argv[2:]:
        main(Path(sys.argv[1]), name)
