"""The test protocol of the VnDT paper: gold words, no punctuation, split at 30 words, folds."""

import statistics
from collections.abc import Sequence

from vnparse.evaluation.inputs import passages_for
from vnparse.evaluation.measures import without_punctuation
from vnparse.models.model import Model
from vnparse.parsing.engine import Engine
from vnparse.parsing.options import Options
from vnparse.text.units import UnitCutter
from vnparse.trees.document import Sentence

Scores = dict[str, dict[str, float]]


def protocol_scores(model: Model, test: Sequence[Sentence], gold_tags: bool) -> Scores:
    engine = Engine(
        model, UnitCutter(model.config.language), Options(confidence=False, keep_tags=gold_tags)
    )
    return without_punctuation(test, list(engine.sentences(passages_for(test, "words"))))


def summary(runs: Sequence[Scores]) -> str:
    """Means over the runs, with their standard deviation where there are several."""
    lines = [
        f"Test, gold words, no punctuation, {len(runs)} run(s)",
        f"{'':<16}{'UAS':>16}{'LAS':>16}",
    ]
    for band in dict.fromkeys(band for run in runs for band in run):
        cells = []
        for metric in ("UAS", "LAS"):
            values = [run[band][metric] for run in runs if band in run]
            spread = f" +- {statistics.stdev(values):.2f}" if len(values) > 1 else ""
            cells.append(f"{f'{statistics.mean(values):.2f}{spread}':>16}")
        lines.append(f"{band:<16}{''.join(cells)}")
    return "\n".join(lines)
