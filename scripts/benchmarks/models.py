"""The headline table: official LAS of each model, with bootstrap intervals, and its size.

python scripts/benchmarks/models.py dev|test CKPT TREEBANK_FOLDER [CKPT TREEBANK_FOLDER ...]
"""

import sys
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import astuple, replace
from pathlib import Path

import numpy as np

from vnparse.evaluation.alignment import placed_arcs
from vnparse.evaluation.inputs import passages_for, unaccented
from vnparse.evaluation.measures import las_by
from vnparse.evaluation.official import official_scores
from vnparse.models.storage import model_path
from vnparse.parsing.engine import Engine
from vnparse.parsing.options import Options
from vnparse.parsing.parser import Hardware, placed_model
from vnparse.text.units import UnitTokenizer
from vnparse.training.data.treebank import read_split
from vnparse.trees.document import Sentence, laid_out

SAMPLES = 2000
COLUMNS = "Words F1", "LAS, raw text", "LAS, words given", "Lower case", "No diacritics", "MB"


def interval(gold: Sequence[Sentence], parsed: Sequence[Sentence]) -> str:
    """95%, by resampling gold sentences. A parsed word goes with the one in which it ends."""
    ends = [arcs[-1].word[1] for arcs in placed_arcs(gold)]
    tallies = las_by(gold, parsed, lambda arc: bisect_left(ends, arc.word[1]))
    counts = np.array([astuple(tallies[number]) for number in range(len(gold))])
    drawn = np.random.default_rng(0).integers(len(gold), size=(SAMPLES, len(gold)))
    wanted, predicted, correct = counts[drawn].sum(1).T
    low, high = np.percentile(200 * correct / (wanted + predicted), [2.5, 97.5])
    return f"{low:.1f}–{high:.1f}"


def respelled(gold: Sequence[Sentence], spell: Callable[[str], str]) -> list[Sentence]:
    return [laid_out(replace(word, text=spell(word.text)) for word in s.words) for s in gold]


def cells(ckpt: str, gold: Sequence[Sentence]) -> Iterator[str]:
    model = placed_model(ckpt, Hardware())
    engine = Engine(model, UnitTokenizer(model.config.language), Options(confidence=False))
    for kind in ("text", "words"):
        parsed = list(engine.sentences(passages_for(gold, kind)))
        scores = official_scores(gold, parsed)
        if kind == "text":
            las = scores["LAS"].f1
            yield f"{100 * scores['Words'].f1:.2f}"
        yield f"{100 * scores['LAS'].f1:.2f} ({interval(gold, parsed)})"
    for spell in (str.lower, unaccented):
        if model.config.language.script != "Latin":
            yield ""
            continue
        changed = respelled(gold, spell)
        parsed = list(engine.sentences(passages_for(changed, "text")))
        yield f"{100 * (official_scores(changed, parsed)['LAS'].f1 - las):+.2f}"
    size = sum(file.stat().st_size for file in model_path(ckpt).rglob("*"))
    yield f"{size / 1e6:.1f}" if size else ""


def main(split: str, *pairs: str) -> None:
    print("| |", *(f"{name} |" for name in COLUMNS), "\n|---" + "|---:" * len(COLUMNS) + "|")
    for ckpt, treebank in zip(pairs[::2], pairs[1::2], strict=True):
        found = cells(ckpt, read_split(Path(treebank), split, keep_repeats=True))
        print(f"| {ckpt} |", *(f"{cell} |" for cell in found), flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 4 or len(sys.argv) % 2:
        raise SystemExit(__doc__)
    main(*sys.argv[1:])
