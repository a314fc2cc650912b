"""Tells a line break that ends a heading, item or message from one that wraps a paragraph.

Each piece of evidence adds its log-odds for an end.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import regex
from numpy.typing import NDArray

from vnparse.text.layout import REACH, Layout, composed
from vnparse.text.units import GAP, SHAPE, Gap, Shape, Units

CERTAIN = 20.0
# The margin is judged from this many lines to either side.
_NEIGHBOURS = 4
# Text is seldom wrapped at fewer columns than this, and never at more than that.
_NARROW, _WIDEST = 30, 200
# In a proportional font a full line can have this share of the columns of the longest.
_FULL = 0.8
_NO_WIDTH = regex.compile(r"[\p{Mn}\p{Cf}]")
_NAME = regex.compile(r"\p{Lu}\p{Ll}* \p{Lu}\p{Ll}")
_LAST_NAME = regex.compile(r"(?r) \p{Lu}\p{Ll}+")
_WORD = regex.compile(r"\p{L}{1,40}")
_STOP = regex.compile(r"[.?!…](?!\S)")
_CAPITALS = (Shape.TITLE, Shape.UPPER)


@dataclass(slots=True)
class Line:
    text: str  # in NFC, without white space at its ends
    first: int  # unit
    width: int  # in columns
    lead: int  # the columns that wrapping would have needed to take its start into the line above


def lines_of(text: str, units: Units, spaced: bool) -> list[Line]:
    firsts = [0, *(np.flatnonzero(units.features[1:, GAP] == Gap.LINE.value) + 1).tolist()]
    starts = units.starts[firsts].tolist()
    ends = units.ends[[first - 1 for first in firsts[1:]] + [-1]].tolist()
    lines = []
    for first, start, end in zip(firsts, starts, ends, strict=True):
        own = composed(text[start:end])
        last = own.rpartition("\n")[2]  # a break inside a cluster parts no units
        width = len(last) if spaced or len(last) > 2 * _WIDEST else len(_NO_WIDTH.sub("", last))
        lead = len(own[:REACH].partition(" ")[0]) + 1
        lines.append(Line(own, first, width, lead if spaced else min(lead, 5)))
    return lines


def _around(lines: Sequence[Line], index: int) -> range:
    return range(max(0, index - _NEIGHBOURS), min(len(lines), index + _NEIGHBOURS + 2))


def _by_width(lines: Sequence[Line], index: int) -> float:
    """Wrapping leaves a line only when the next word does not fit on it."""
    line, following = lines[index], lines[index + 1]
    if line.width > _WIDEST:
        return 6
    around = _around(lines, index)
    margin = max(lines[at].width for at in around if lines[at].width <= _WIDEST)
    reach = line.width + following.lead
    if following.width > _WIDEST or reach < 0.6 * margin:
        return 3.5
    if reach < _FULL * margin:
        return 2
    others = [at for at in around if at != index and at + 1 < len(lines)]
    reaches = [lines[at].width + lines[at + 1].lead for at in others if lines[at].width <= margin]
    full = sum(own >= _FULL * margin for own in reaches)
    flush = sum(own >= margin for own in reaches)
    if margin >= _NARROW and full >= 2 and 2 * full > len(others):
        return -4 if 2 * flush > len(others) else -2.5
    if others and margin >= _NARROW and 2 * full <= len(others) - 1:
        return 0.5  # the longest of some uneven lines
    if margin < _NARROW:
        return 0.5
    has_flush_twin = bool(others) and flush == len(others) and reach >= margin
    return -2 if has_flush_twin or margin >= 2 * _NARROW else -1


def _may_open_with_name(line: Line, following: Line, layout: Layout) -> bool:
    """Two capitalised words in a row, also across the break, or one foreign word."""
    if _NAME.match(following.text) or _LAST_NAME.match(line.text[-REACH:]):
        return True
    first_word = _WORD.match(following.text)
    return bool(first_word and layout.foreign.fullmatch(first_word[0]))


def _by_case(line: Line, following: Line, opened_with_capital: bool, layout: Layout) -> float:
    if line.text.isupper() != following.text.isupper():
        capitals = line.text if line.text.isupper() else following.text
        if sum(map(str.isalpha, capitals[:REACH])) > 5 and following.text[0].isupper():
            return 6
    start = following.text.lstrip("\"“'‘(")[:1]
    if start.islower():
        # A writer who opens a sentence with a capital would have opened the next with one too.
        return -3 if opened_with_capital else 0.5
    if not start.isupper():
        return 0
    if following.text.isupper():
        return 1
    return 1.5 if _may_open_with_name(line, following, layout) else 3


def _by_words(ending: str, opening: str, layout: Layout) -> float:
    odds = 0.0
    if layout.unfinished.match(ending):
        odds -= 1.5 if ending.endswith(",") else 4
    elif layout.finished.match(ending):
        odds += 2
    elif ending.endswith((":", ";")):
        odds += 1.5
    if layout.continuing.match(opening):
        odds -= 2
    elif layout.opener.match(opening):
        odds += 0.75
    return odds


def _by_stops(lines: Sequence[Line], index: int) -> float:
    """Prose has a sentence's final mark every few lines. Chat, verse and lists often have none."""
    has_stops = any(_STOP.search(lines[at].text) for at in _around(lines, index))
    return -0.25 if has_stops else 1.5


def _by_form(line: Line, following: Line, layout: Layout, is_full: bool) -> float:
    """Headings, list items and `key: value` lines."""
    opening, own_opening = following.text[:REACH], line.text[:REACH]
    if len(line.text) <= _WIDEST and layout.heading.fullmatch(line.text):
        return CERTAIN
    if layout.marker.match(opening) or layout.bare_marker.match(opening):
        # Wrapping can bring a number or a dash to the start of a line.
        by_chance = is_full and not opening.startswith("#") and not layout.marker.match(own_opening)
        return 7 if by_chance else CERTAIN
    if len(following.text) <= REACH and layout.heading.fullmatch(following.text):
        return 5 if is_full else CERTAIN
    has_key = bool(layout.key.match(own_opening))
    if layout.key.match(opening):
        return 9 if has_key else 2.5
    return 1 if has_key or layout.marker.match(own_opening) else 0


def line_ends(
    text: str, units: Units, layout: Layout, spaced: bool, settled: NDArray[np.bool_]
) -> Iterator[tuple[int, float]]:
    """The last unit of each line but the final one, and the log-odds that it ends a sentence.

    Lines are left out whose last unit is known to end one, as `settled` says.
    """
    lines = lines_of(text, units, spaced)
    stops = np.flatnonzero(settled)
    shapes = units.features[:, SHAPE]
    sentence_first = 0
    for index, (line, following) in enumerate(pairwise(lines)):
        last = following.first - 1
        if settled[last]:
            continue
        if earlier := int(stops.searchsorted(last)):
            sentence_first = max(sentence_first, int(stops[earlier - 1]) + 1)
        opening_shapes = shapes[sentence_first : min(sentence_first + 4, last + 1)].tolist()
        letters = [shape for shape in opening_shapes if shape <= Shape.UPPER]
        has_capital = bool(letters) and letters[0] in _CAPITALS

        width = _by_width(lines, index)
        odds = width + _by_case(line, following, has_capital, layout)
        odds += _by_stops(lines, index) if spaced else 0
        odds += _by_words(line.text[-REACH:], following.text[:REACH], layout)
        odds += _by_form(line, following, layout, is_full=width < -1)
        if "\n" in line.text or "\n" in following.text:  # nobody types a break inside a cluster
            odds -= 3
        if odds > 0:
            sentence_first = following.first
        yield last, odds
