"""Where sentences end. Rules and models both score the place after each unit; above 0 is an end."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from vnparse.text.layout import layout_of, marker_length
from vnparse.text.lines import CERTAIN, line_ends
from vnparse.text.stops import CLOSERS, Stops
from vnparse.text.units import GAP, SHAPE, Gap, Shape, Units, UnitTokenizer

Scores = NDArray[np.float32]

# Running text is cut at its most likely place rather than give a longer sentence than this.
LONGEST_SENTENCE = 300

# What a model's log-odds are worth against the layout's, and the most that they can say. They are
# lower where it read no space, and higher where it read one. The values were fitted on dev text.
_MODEL_WEIGHT, _MODEL_LIMIT = 0.75, 8
_WITHOUT_SPACE, _WITH_SPACE = 2.2, -0.5
_NEVER = -30


def score_by_punctuation(units: Units, tokenizer: UnitTokenizer, text: str | None = None) -> Scores:
    """For a language whose marks end its sentences. `units` were cut from `text`."""
    text = _spelled_out(units) if text is None else text
    shapes = units.features[:, SHAPE]
    scores = np.where(shapes == Shape.PAUSE.value, np.float32(-2), np.float32(-4))
    scores[:-1] += (shapes[1:] == Shape.TITLE.value) * 0.5
    scores[list(Stops(text, units, tokenizer).ends())] = 1
    for last, odds in _line_ends(text, units, tokenizer, scores > 0):
        scores[last] = max(min(odds, 1), -2.75)
    return scores


def _bare_breaks(units: Units, text: str) -> list[int]:
    """The units that follow a line break between letters, with no space beside it."""
    gaps, shapes = units.features[:, GAP], units.features[:, SHAPE]
    is_letter = shapes == Shape.CASELESS.value
    places = np.flatnonzero((gaps[1:] == Gap.LINE.value) & is_letter[1:] & is_letter[:-1]) + 1
    between = ((at, text[units.ends[at - 1] : units.starts[at]]) for at in places.tolist())
    return [at for at, gap in between if not gap.strip("\r\n")]


def unwrapped(units: Units, text: str) -> Units:
    """What a model reads to find sentence ends: the text as if every break only wrapped it."""
    if not (breaks := _bare_breaks(units, text)):
        return units
    features = units.features.copy()
    features[breaks, GAP] = Gap.NONE
    return replace(units, features=features)


def score_with_model(units: Units, tokenizer: UnitTokenizer, text: str, learned: Scores) -> Scores:
    """For a language that seldom marks its ends: a model's log-odds, with marks and layout.

    Afterwards a line break that only wraps a sentence no longer counts as a space in `units`.
    """
    scores, gaps, shapes = learned.copy(), units.features[:, GAP], units.features[:, SHAPE]
    trailing = (shapes[1:] == Shape.STOP.value) | (shapes[1:] == Shape.PAUSE.value)
    trailing |= np.fromiter(map(CLOSERS.__contains__, units.texts[1:]), bool, len(trailing))
    scores[:-1][trailing] = _NEVER
    marked = np.zeros(len(units), bool)
    marked[list(Stops(text, units, tokenizer).ends())] = True
    scores[marked] = CERTAIN
    bare = set(_bare_breaks(units, text))
    for last, odds in _line_ends(text, units, tokenizer, marked):
        opinion = _MODEL_WEIGHT * learned[last].clip(-_MODEL_LIMIT, _MODEL_LIMIT)
        scores[last] = odds + opinion + (_WITHOUT_SPACE if last + 1 in bare else _WITH_SPACE)
    if len(units):
        _keep_markers(text, units, tokenizer, scores)
    gaps[[at for at in bare if scores[at - 1] <= 0]] = Gap.NONE
    return scores


def _line_ends(
    text: str, units: Units, tokenizer: UnitTokenizer, settled: NDArray[np.bool_]
) -> Iterator[tuple[int, float]]:
    if ((units.features[1:, GAP] == Gap.LINE.value) & ~settled[:-1]).any():
        language = tokenizer.language
        yield from line_ends(text, units, layout_of(language.code), language.spaced, settled)


def _keep_markers(text: str, units: Units, tokenizer: UnitTokenizer, scores: Scores) -> None:
    """No sentence ends within a list marker or right after it."""
    layout = layout_of(tokenizer.language.code)
    for first in [0, *(np.flatnonzero(scores[:-1] > 0) + 1).tolist()]:
        scores[first : first + marker_length(text, units, first, layout)] = _NEVER


def _spelled_out(units: Units) -> str:
    """A text in which the units have their offsets."""
    parts, position = [], 0
    for unit, start, gap in zip(units.texts, units.starts, units.features[:, GAP], strict=True):
        parts += [("\n" if gap == Gap.LINE else " ") * (start - position), unit]
        position = start + len(unit)
    return "".join(parts)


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
