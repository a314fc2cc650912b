"""EVALB's measures. Brackets are placed by characters, so words and sentences may differ too."""

import unicodedata
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate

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
        brackets = Counter(
            (at[first], at[last + 1], split_label(label).category)
            for (first, last), chain in spans_of(tree).items()
            for label in chain
            if at[first] < at[last + 1] and split_label(label).category not in WRAPPERS
        )
        yield (
            brackets,
            {
                (at[i], at[i + 1], leaf.category)
                for i, leaf in enumerate(leaves)
                if at[i] < at[i + 1]
            },
        )


def bracket_scores(
    gold: Sequence[Phrase], predicted: Sequence[Phrase], punctuation: bool = False
) -> dict[str, float]:
    """Percentages, but for the average. Function tags and empty elements are ignored."""
    gold, predicted = (list(filter(None, map(rebuilt, side))) for side in (gold, predicted))
    texts = [
        "".join(_characters(leaf) for tree in side for leaf in tree.leaves())
        for side in (gold, predicted)
    ]
    if texts[0] != texts[1]:
        at = next(
            (i for i, pair in enumerate(zip(*texts, strict=False)) if len(set(pair)) > 1),
            min(map(len, texts)),
        )
        raise InputError(
            f"the texts differ: '{texts[0][at : at + 20]}' and '{texts[1][at : at + 20]}'"
        )
    counted = [
        punctuation or not is_punctuation(word)
        for tree in gold
        for word in map(_characters, tree.leaves())
        for _ in word
    ]
    places = list(accumulate(counted, initial=0))
    wanted, gold_words = zip(*_placed(gold, places), strict=True)
    ends = list(accumulate(sum(end - start for start, end, _ in words) for words in gold_words))
    found: list[Counter[Bracket]] = [Counter() for _ in gold]
    words: set[Bracket] = set()
    for brackets, tagged in _placed(predicted, places):
        words |= tagged
        for bracket, count in brackets.items():
            found[bisect_right(ends, bracket[0])][bracket] += count
    pairs = list(zip(wanted, found, strict=True))
    tally = Tally(
        *(sum(each.total() for each in side) for side in (wanted, found, [g & p for g, p in pairs]))
    )
    crossings = [
        sum(
            count
            for (c, d, _), count in p.items()
            if any(a < c < b < d or c < a < d < b for a, b, _ in g)
        )
        for g, p in pairs
    ]
    return {
        "Recall": 100 * tally.recall,
        "Precision": 100 * tally.precision,
        "F1": 100 * tally.f1,
        "Complete match": 100 * sum(g == p for g, p in pairs) / len(gold),
        "Average crossing": sum(crossings) / len(gold),
        "No crossing": 100 * crossings.count(0) / len(gold),
        "2 or fewer crossing": 100 * sum(count <= 2 for count in crossings) / len(gold),
        "Tagging accuracy": 100
        * sum(len(w & words) for w in gold_words)
        / max(1, sum(map(len, gold_words))),
    }
