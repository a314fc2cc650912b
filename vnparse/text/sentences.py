"""Where sentences end. Rules and models both score the place after each unit; above 0 is an end."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from vnparse.text.units import GAP, SHAPE, Gap, Shape, UnitCutter, Units

Scores = NDArray[np.float32]

# Running text is cut at its most likely place rather than give a longer sentence than this.
LONGEST_SENTENCE = 300

_CLOSERS, _OPENERS, _STRAIGHT = set(")]}”’»"), set("([{“‘«-–—"), set("\"'")
_STARTS = (Shape.TITLE, Shape.UPPER, Shape.CASELESS)
# In text without capitals, "..." ends a sentence of at least this many units.
_TRAILING_OFF = 8


def score_by_punctuation(units: Units, cutter: UnitCutter) -> Scores:
    shapes, gaps = units.features[:, SHAPE], units.features[:, GAP]
    scores = np.where(shapes == Shape.PAUSE.value, np.float32(-2), np.float32(-4))
    scores[:-1] += (shapes[1:] == Shape.TITLE.value) * 0.5 + (gaps[1:] == Gap.LINE.value) * 1.25
    previous, columns = -1, (units.texts, shapes.tolist(), gaps.tolist())
    for stop in np.flatnonzero(shapes == Shape.STOP.value).tolist():
        last = _sentence_end(*columns, stop, stop - previous - 1, cutter)
        if last is not None:
            scores[last], previous = 1, last
    return scores


def _sentence_end(
    texts: list[str],
    shapes: list[int],
    gaps: list[int],
    stop: int,
    preceding: int,
    cutter: UnitCutter,
) -> int | None:
    """The last unit of the sentence that the mark at `stop` ends, if it ends one."""
    last = stop
    if preceding <= 0:
        return None
    # A straight quote closes only if it touches the mark; otherwise it opens the next sentence.
    while last + 1 < len(texts) and (
        texts[last + 1] in _CLOSERS or (texts[last + 1] in _STRAIGHT and not gaps[last + 1])
    ):
        last += 1
    following = last + 1
    while following < len(texts) and (
        texts[following] in _OPENERS or texts[following] in _STRAIGHT
    ):
        following += 1
    if following == len(texts):
        return None
    shape, gap, before = shapes[following], gaps[last + 1], shapes[stop - 1]
    if shape in (Shape.STOP, Shape.PAUSE):
        return None
    if texts[stop] == ".":
        word = cutter.normalise(texts[stop - 1])
        initial = len(word) == 1 and word.isupper() and word.isascii()
        if initial or word.lower() in cutter.language.abbreviations:
            return last if gap == Gap.LINE and shape == Shape.TITLE and word.islower() else None
        if preceding == 1 and (before == Shape.NUMBER or not word.strip("IVX")):
            return None  # the number of a list item
    if not gap:  # a forgotten space, or the inside of a name
        return last if shape == Shape.TITLE and before == Shape.LOWER else None
    if shape in _STARTS:
        return last
    if last > stop:
        return None  # a quoted question, say, and then who asked it
    # After a sentence with no capital, the lack of one says nothing.
    uncased = set(shapes[stop - min(preceding, LONGEST_SENTENCE) : stop]).isdisjoint(_STARTS)
    if following > stop + 1 and shape == Shape.LOWER:
        return last if uncased and texts[stop] == "." else None
    if texts[stop] in (".", "?", "!"):
        return last
    return last if uncased and preceding >= _TRAILING_OFF else None


def sentence_spans(scores: Scores, longest: int = LONGEST_SENTENCE) -> Iterator[slice]:
    start = 0
    for end in [*(np.flatnonzero(scores[:-1] > 0) + 1).tolist(), len(scores)]:
        while end - start > longest:
            earliest = start + longest // 4
            cut = earliest + int(scores[earliest : start + longest].argmax()) + 1
            yield slice(start, cut)
            start = cut
        if end > start:
            yield slice(start, end)
        start = end
