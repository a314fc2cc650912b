"""EVALB's measures. Brackets are placed by characters, so words and sentences may differ too."""

import unicodedata
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise, zip_longest

from vnparse.errors import InputError
from vnparse.evaluation.measures import Tally, is_punctuation
from vnparse.trees.phrases import Phrase, rebuilt, spans_of, split_label

Bracket = tuple[int, int, str]
# A label above every tree says nothing about any of them.
WRAPPERS = ("TOP", "ROOT", "S0")
_SPELLED_OUT = {"LBKT": "(", "RBKT": ")"}


def _characters(leaf: Phrase) -> str:
    word = unicodedata.normalize("NFC", leaf.word or "")
    return "".join(_SPELLED_OUT.get(word, word).replace("_", " ").split()) or "_"


def _placed(
    trees: Sequence[Phrase], places: list[int]
) -> Iterator[tuple[Counter[Bracket], set[Bracket]]]:
    """Each tree's brackets and tagged words, at `places[offset]`. Empty ones are left out."""
    offset = 0
    for tree in trees:
        leaves = tree.leaves()
        offsets = list(accumulate((len(_characters(leaf)) for leaf in leaves), initial=offset))
        at, offset = [places[each] for each in offsets], offsets[-1]
        brackets: Counter[Bracket] = Counter()
        for (first, last), chain in spans_of(tree).items():
            start, end = at[first], at[last + 1]
            if start < end:
                categories = (split_label(label).category for label in chain)
                brackets.update((start, end, name) for name in categories if name not in WRAPPERS)
        tagged = {
            (start, end, leaf.category)
            for leaf, (start, end) in zip(leaves, pairwise(at), strict=True)
            if start < end
        }
        yield brackets, tagged


def _words(trees: Sequence[Phrase]) -> list[str]:
    return [_characters(leaf) for tree in trees for leaf in tree.leaves()]


def _require_same_text(gold: str, predicted: str) -> None:
    if gold != predicted:
        pairs = enumerate(zip_longest(gold, predicted))
        at = next(place for place, (wanted, found) in pairs if wanted != found)
        raise InputError(
            f"the texts differ: '{gold[at : at + 20]}' and '{predicted[at : at + 20]}'"
        )


def _crossings(gold: Counter[Bracket], predicted: Counter[Bracket]) -> int:
    """The number of predicted brackets that cross a gold one."""
    total = 0
    for (start, end, _), count in predicted.items():
        if any(left < start < right < end or start < left < end < right for left, right, _ in gold):
            total += count
    return total


def bracket_scores(
    gold: Sequence[Phrase], predicted: Sequence[Phrase], punctuation: bool = False
) -> dict[str, float]:
    """Percentages, but for the average. Function tags and empty elements are ignored."""
    gold, predicted = (list(filter(None, map(rebuilt, side))) for side in (gold, predicted))
    spellings = _words(gold)
    _require_same_text("".join(spellings), "".join(_words(predicted)))
    counted: list[bool] = []  # for each character
    for word in spellings:
        counted += [punctuation or not is_punctuation(word)] * len(word)
    places = list(accumulate(counted, initial=0))
    wanted, gold_words = zip(*_placed(gold, places), strict=True)
    ends, position = [], 0  # of the gold sentences
    for tagged in gold_words:
        position += sum(end - start for start, end, _ in tagged)
        ends.append(position)
    found: list[Counter[Bracket]] = [Counter() for _ in gold]
    words: set[Bracket] = set()
    for brackets, tagged in _placed(predicted, places):
        words |= tagged
        for bracket, count in brackets.items():
            found[bisect_right(ends, bracket[0])][bracket] += count
    pairs = list(zip(wanted, found, strict=True))
    tally = Tally(
        gold=sum(map(Counter.total, wanted)),
        predicted=sum(map(Counter.total, found)),
        correct=sum((expected & given).total() for expected, given in pairs),
    )
    crossings = [_crossings(expected, given) for expected, given in pairs]
    right_tags = sum(len(tagged & words) for tagged in gold_words)
    return {
        "Recall": 100 * tally.recall,
        "Precision": 100 * tally.precision,
        "F1": 100 * tally.f1,
        "Complete match": 100 * sum(g == p for g, p in pairs) / len(gold),
        "Average crossing": sum(crossings) / len(gold),
        "No crossing": 100 * crossings.count(0) / len(gold),
        "2 or fewer crossing": 100 * sum(count <= 2 for count in crossings) / len(gold),
        "Tagging accuracy": 100 * right_tags / max(1, sum(map(len, gold_words))),
    }
