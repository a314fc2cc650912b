"""Measures beyond the official ones: breakdowns, the Thai lattice paper's, oracles, calibration."""

import unicodedata
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import TypeVar

import numpy as np

from vnparse.evaluation.alignment import Arc, Place, arcs_of, main_label, placed_arcs
from vnparse.trees.document import Sentence

Sentences = Sequence[Sentence]
Key = TypeVar("Key")


@dataclass
class Tally:
    gold: int = 0
    predicted: int = 0
    correct: int = 0

    @property
    def precision(self) -> float:
        return self.correct / max(1, self.predicted)

    @property
    def recall(self) -> float:
        return self.correct / max(1, self.gold)

    @property
    def f1(self) -> float:
        return 2 * self.correct / max(1, self.gold + self.predicted)


def _arcs(sentences: Sentences) -> list[Arc]:
    return list(chain.from_iterable(placed_arcs(sentences)))


def las_by(gold: Sentences, predicted: Sentences, key: Callable[[Arc], Key]) -> dict[Key, Tally]:
    tallies: dict[Key, Tally] = defaultdict(Tally)
    wanted = set(_arcs(gold))
    for arc in wanted:
        tallies[key(arc)].gold += 1
    for arc in _arcs(predicted):
        tallies[key(arc)].predicted += 1
        tallies[key(arc)].correct += arc in wanted
    return dict(tallies)


def las_by_label(gold: Sentences, predicted: Sentences) -> dict[str, Tally]:
    """Each label is spelled as the gold trees have it."""
    labels = (main_label(word) for sentence in (*predicted, *gold) for word in sentence.words)
    spelling = {label.lower(): label for label in labels}
    tallies = las_by(gold, predicted, lambda arc: spelling[arc.label])
    return dict(sorted(tallies.items(), key=lambda item: (-item[1].gold, item[0])))


def _label_counts(sentences: Sentences) -> Counter[str]:
    return Counter(arc.label for arc in _arcs(sentences) if arc.label not in ("root", "punct"))


def shared_label_share(gold: Sentences, predicted: Sentences) -> float:
    """The share of words whose label the other side has too, on the side where that is lower.

    Root and punctuation are left out, since nearly all label sets have them.
    """
    sides = _label_counts(gold), _label_counts(predicted)
    if not all(sides):
        return 1
    shared = sides[0].keys() & sides[1].keys()
    return min(sum(map(labels.__getitem__, shared)) / labels.total() for labels in sides)


def las_by_length(gold: Sentences, predicted: Sentences) -> dict[str, Tally]:
    """A predicted word counts under the length of the gold sentence in which it ends."""
    ends = [arcs[-1].word[1] for arcs in placed_arcs(gold)]
    tallies = las_by(
        gold,
        predicted,
        lambda arc: min(5, (len(gold[bisect_left(ends, arc.word[1])].words) - 1) // 10),
    )
    return {
        f"{10 * band + 1}-{10 * band + 10}" if band < 5 else "51+": tallies[band]
        for band in sorted(tallies)
    }


def _unlabelled(arcs: Iterable[Arc]) -> list[tuple[Place, Place | None]]:
    return [arc[:2] for arc in arcs]


def _tagged_words(sentences: Sentences) -> set[tuple[Place, str | None]]:
    words = chain.from_iterable(sentence.words for sentence in sentences)
    placed = zip(_arcs(sentences), words, strict=True)
    return {(arc.word, word.upos or word.xpos) for arc, word in placed}


def paper_measures(gold: Sentences, predicted: Sentences) -> dict[str, float]:
    """Dependencies are unlabelled. A token is a word with its tag."""
    found = set(_unlabelled(_arcs(predicted)))
    trees = [_unlabelled(arcs) for arcs in placed_arcs(gold)]
    gold_tokens, tokens = _tagged_words(gold), _tagged_words(predicted)
    tally = Tally(len(gold_tokens), len(tokens), len(gold_tokens & tokens))
    sentences = max(1, len(trees))
    return {
        "Dependency precision": len(found.intersection(chain(*trees))) / max(1, tally.gold),
        "Complete rate": sum(map(found.issuperset, trees)) / sentences,
        "Root accuracy": sum(arc in found for arc in chain(*trees) if arc[1] is None) / sentences,
        "Token precision": tally.precision,
        "Token recall": tally.recall,
        "Token F": tally.f1,
    }


def is_punctuation(word: str) -> bool:
    return word in ("LBKT", "RBKT") or all(unicodedata.category(c)[0] == "P" for c in word)


def without_punctuation(gold: Sentences, predicted: Sentences) -> dict[str, dict[str, float]]:
    """The VnDT paper's scores: the share of gold words, punctuation aside, attached rightly."""
    found = {arc.word: arc for arc in _arcs(predicted)}
    bands: dict[str, list[tuple[bool, bool]]] = {
        "Up to 30 words": [],
        "Over 30 words": [],
        "All": [],
    }
    for sentence, arcs in zip(gold, placed_arcs(gold), strict=True):
        for word, arc in zip(sentence.words, arcs, strict=True):
            if not is_punctuation(word.text):
                other = found.get(arc.word)
                attached = other is not None and other.head == arc.head
                labelled = other == arc
                for band in ("Up to 30 words" if len(arcs) <= 30 else "Over 30 words", "All"):
                    bands[band].append((attached, labelled))
    return {
        band: dict(zip(("UAS", "LAS"), (100 * np.mean(rows, 0)).tolist(), strict=True))
        for band, rows in bands.items()
        if rows
    }


def oracle(gold: Sentences, predicted: Sentences) -> list[Sentence]:
    """Of each sentence's analyses, the one with the most correct labelled arcs."""
    wanted, chosen = set(_arcs(gold)), []
    for sentence, arcs in zip(predicted, placed_arcs(predicted), strict=True):
        analyses = [sentence, *sentence.alternatives]
        correct = [len(wanted.intersection(arcs_of(each, arcs[0].word[0]))) for each in analyses]
        chosen.append(analyses[correct.index(max(correct))])
    return chosen


def attachments(gold: Sentences, predicted: Sentences) -> tuple[list[float], list[bool]]:
    """Each predicted word's confidence, and whether the word and its head are right."""
    wanted = {arc[:2] for arc in _arcs(gold)}
    confidences = [word.confidence or 0 for sentence in predicted for word in sentence.words]
    return confidences, [arc[:2] in wanted for arc in _arcs(predicted)]


def calibration_error(confidences: Sequence[float], right: Sequence[bool]) -> float:
    """Expected calibration error over ten bins of equal width."""
    stated = np.array(confidences)
    bins = (stated * 10).astype(int).clip(max=9)
    return float(np.abs(np.bincount(bins, stated - np.array(right))).sum() / len(stated))
