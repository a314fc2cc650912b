"""The test protocol of the VnDT paper: gold words, no punctuation, split at 30 words, folds."""

import statistics
from collections.abc import Sequence

from vnparse.evaluation.inputs import passages_for
from vnparse.evaluation.measures import without_punctuation
from vnparse.models.model import Model
from vnparse.parsing.engine import Engine
from vnparse.parsing.options import Options
from vnparse.text.units import UnitTokenizer
from vnparse.trees.document import Sentence

Scores = dict[str, dict[str, float]]

# MSTParser, the better of the paper's two parsers, over ten folds of VnDT: its Tables 5 and 6
PAPER: dict[str, Scores] = {
    "gold": {
        "Up to 30 words": {"UAS": 80.89, "LAS": 73.48},
        "Over 30 words": {"UAS": 76.19, "LAS": 68.74},
        "All": {"UAS": 79.08, "LAS": 71.66},
    },
    "predicted": {
        "Up to 30 words": {"UAS": 77.85, "LAS": 68.60},
        "Over 30 words": {"UAS": 73.59, "LAS": 64.31},
        "All": {"UAS": 76.21, "LAS": 66.95},
    },
}
_METRICS = ("UAS", "LAS")

_HOW_TO_GET = (
    "For the real treebank, get VnDT from https://github.com/datquocnguyen/VnDT (research and "
    "education only), or license VietTreebank from https://vlsp.org.vn, and add data.root=FOLDER."
)
NOTICES = {
    "stand_in": (
        "This is not VnDT. With no data.root, the trees are derived by rule from the open UD "
        f"Vietnamese-VTB and converted to VnDT's labels. {_HOW_TO_GET}"
    ),
    "sample": (
        "DEMONSTRATION ONLY. With no data.root and no open treebank, the trees are a small "
        f"model-labelled sample, and the scores mean nothing. {_HOW_TO_GET}"
    ),
}
SHARED_CORPUS = (
    "UD Vietnamese-VTB, which the bundled `vi` has learned, takes its sentences from the same "
    "corpus as VnDT. A model that starts from it has had more data than the paper's parsers."
)


def protocol_scores(model: Model, test: Sequence[Sentence], gold_tags: bool) -> Scores:
    engine = Engine(
        model, UnitTokenizer(model.config.language), Options(confidence=False, keep_tags=gold_tags)
    )
    return without_punctuation(test, list(engine.sentences(passages_for(test, "words"))))


def _mean(values: Sequence[float]) -> str:
    spread = f" +- {statistics.stdev(values):.2f}" if len(values) > 1 else ""
    return f"{statistics.mean(values):.2f}{spread}"


def _row(name: str, cells: Sequence[str]) -> str:
    return f"{name:<16}" + "".join(f"{cell:>16}" for cell in cells)


def summary(runs: Sequence[Scores], source: str = "treebank", paper_tags: str | None = None) -> str:
    """Means over the runs, with their standard deviation where there are several.

    `paper_tags`, gold or predicted, adds the paper's scores with such tags. A sample gets none.
    """
    paper = PAPER[paper_tags] if paper_tags and source != "sample" else {}
    title = {"treebank": "Test", "stand_in": "Derived VTB test", "sample": "DEMONSTRATION"}[source]
    columns = [*_METRICS, *(f"Paper's {metric}" for metric in _METRICS if paper)]
    lines = [f"{title}, gold words, no punctuation, {len(runs)} run(s)", _row("", columns)]
    for band in dict.fromkeys(band for run in runs for band in run):
        scores = [run[band] for run in runs if band in run]
        ours = []
        for metric in _METRICS:
            ours.append(_mean([own[metric] for own in scores]))
        theirs = [f"{paper[band][metric]:.2f}" for metric in _METRICS if paper]
        lines.append(_row(band, ours + theirs))
    if paper:
        caveat = " They are on other trees, and only for scale." if source == "stand_in" else ""
        lines.append(
            f"The paper's scores are MSTParser's over ten folds of VnDT, with {paper_tags} tags "
            f"(Nguyen et al. 2014).{caveat}"
        )
    return "\n".join(lines)
