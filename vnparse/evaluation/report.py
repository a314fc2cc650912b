"""Everything that `vnparse evaluate` prints."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from vnparse.errors import InputError, warn_of_input
from vnparse.evaluation import measures
from vnparse.evaluation.brackets import bracket_scores
from vnparse.evaluation.official import METRICS, official_scores
from vnparse.formats.brackets import BracketReader
from vnparse.formats.limits import MAX_DEPTH
from vnparse.formats.treebanks import read_treebank
from vnparse.trees.document import Sentence, laid_out
from vnparse.trees.phrases import spaced

_LATER_RANK = re.compile(r"#\s*rank\s*=\s*([2-9]|\d\d+)")
_CONFIDENCE = re.compile(r"(?:^|\|)Confidence=(\d\.\d+)")
# UD and VnDT share a few names, such as nmod and det, which cover about a fifth of the words.
_FEW_SHARED_LABELS = 1 / 3

Report = dict[str, dict[str, Any]]


def with_ranks(sentences: list[Sentence]) -> list[Sentence]:
    """Undoes what the CoNLL-U writer does to alternatives and confidences."""
    best: list[Sentence] = []
    for sentence in sentences:
        for word in sentence.words:
            if match := _CONFIDENCE.search(word.misc or ""):
                word.confidence = float(match[1])
        later = best and any(map(_LATER_RANK.fullmatch, sentence.comments))
        (best[-1].alternatives if later else best).append(sentence)
    return best


def _without_underscores(sentence: Sentence) -> Sentence:
    plain = laid_out(replace(w, text=spaced(w.text)) for w in sentence.words)
    plain.alternatives = list(map(_without_underscores, sentence.alternatives))
    return plain


def _percentages(score: Any) -> dict[str, float]:
    return {name: 100 * getattr(score, name) for name in ("precision", "recall", "f1")}


def _commonest_labels(sentences: list[Sentence]) -> str:
    labels = Counter(word.deprel or "_" for sentence in sentences for word in sentence.words)
    return ", ".join(label for label, _ in labels.most_common(5))


def evaluate_files(
    gold_path: str,
    predicted_path: str,
    punctuation: bool,
    encoding: str | None = None,
    max_depth: int = MAX_DEPTH,
) -> Report:
    gold, predicted = (
        with_ranks(read_treebank(path, BracketReader(None, True, max_depth), encoding))
        for path in (gold_path, predicted_path)
    )
    return evaluate_sentences(gold, predicted, punctuation, gold_path, predicted_path)


def evaluate_sentences(
    gold: list[Sentence],
    predicted: list[Sentence],
    punctuation: bool,
    gold_path: str,
    predicted_path: str,
) -> Report:
    """The paths only name the two sides in messages."""
    if not gold:
        raise InputError(f"{gold_path}: the file has no sentences")
    try:
        if gold[0].words[0].head is not None and all(
            s.words[0].head is not None for s in predicted
        ):
            report = _dependency_report(gold, predicted)
            if measures.shared_label_share(gold, predicted) < _FEW_SHARED_LABELS:
                warn_of_input(
                    f"{gold_path} and {predicted_path} share almost no labels: one has "
                    f"{_commonest_labels(gold)}, and the other {_commonest_labels(predicted)}. "
                    "If they follow different schemes, such as UD and VnDT, LAS means little."
                )
            return report
        if not all(sentence.tree for sentence in gold + predicted):
            raise InputError("one has phrase trees and the other dependencies; convert one")
        gold_trees = [sentence.tree for sentence in gold if sentence.tree]
        predicted_trees = [sentence.tree for sentence in predicted if sentence.tree]
        scores = bracket_scores(gold_trees, predicted_trees, punctuation)
        return {"EVALB": {name: {"score": value} for name, value in scores.items()}}
    except InputError as error:
        raise InputError(f"{gold_path} and {predicted_path}: {error}") from None


def _underscores(sentences: list[Sentence]) -> int:
    return sum(sentence.text.count("_") for sentence in sentences)


def _dependency_report(gold: list[Sentence], predicted: list[Sentence]) -> Report:
    if _underscores(gold) != _underscores(predicted):
        # One file joins syllables by underscores, and the other by spaces.
        gold = list(map(_without_underscores, gold))
        predicted = list(map(_without_underscores, predicted))
    scores = official_scores(gold, predicted)
    report: Report = {"CoNLL 2018": {name: _percentages(scores[name]) for name in METRICS}}
    for title, tallies in (
        ("LAS by label", measures.las_by_label(gold, predicted)),
        ("LAS by sentence length", measures.las_by_length(gold, predicted)),
    ):
        report[title] = {key: _percentages(t) | {"gold": t.gold} for key, t in tallies.items()}
    report["Without punctuation"] = measures.without_punctuation(gold, predicted)
    columns = {"best": measures.paper_measures(gold, predicted)}
    if any(sentence.alternatives for sentence in predicted):
        chosen = measures.oracle(gold, predicted)
        scores = official_scores(gold, chosen)
        report["k-best oracle"] = {
            name: _percentages(scores[name]) for name in ("Words", "UAS", "LAS")
        }
        columns["oracle"] = measures.paper_measures(gold, chosen)
    unlabelled = report["Unlabelled trees and tokens"] = {}
    for name in columns["best"]:
        unlabelled[name] = {column: 100 * values[name] for column, values in columns.items()}
    if all(word.confidence is not None for sentence in predicted for word in sentence.words):
        error_rate = measures.calibration_error(*measures.attachments(gold, predicted))
        report["Confidence"] = {"Calibration error": {"percent": 100 * error_rate}}
    return report


def as_tables(report: Report) -> Iterator[str]:
    for title, rows in ((title, rows) for title, rows in report.items() if rows):
        yield (
            f"{title:<28}" + "".join(f"{column:>10}" for column in next(iter(rows.values()))) + "\n"
        )
        for name, row in rows.items():
            cells = (f"{v:>10}" if isinstance(v, int) else f"{v:>10.2f}" for v in row.values())
            yield f"{name:<28}{''.join(cells)}\n"
        yield "\n"
