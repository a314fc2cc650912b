"""A language's rules for lines, list markers and sentence ends, from its table `[layout]`."""

import unicodedata
from dataclasses import dataclass
from functools import cache

import regex

from vnparse.text.language import language_codes, read_rules
from vnparse.text.units import GAP, Gap, Units

Pattern = regex.Pattern[str]

# Rules look at no more than this many characters before or after a place.
REACH = 80
_MOST_LETTER_UNITS = 4  # before the number or mark of a marker
_AT_END = ("unfinished", "finished", "before_letter", "before_initial", "et_cetera")


@dataclass(frozen=True)
class Layout:
    """`languages/generic.toml` explains the patterns. Those in `_AT_END` match backwards."""

    marker: Pattern
    bare_marker: Pattern
    key: Pattern
    heading: Pattern
    unfinished: Pattern
    continuing: Pattern
    finished: Pattern
    opener: Pattern
    before_letter: Pattern
    before_initial: Pattern
    native: Pattern
    foreign: Pattern
    given_name: Pattern
    et_cetera: Pattern


@cache
def layout_of(code: str) -> Layout:
    rules = read_rules(code if code in language_codes() else "generic")["layout"]
    patterns = {
        name: regex.compile(pattern, regex.V1 | (regex.REVERSE if name in _AT_END else 0))
        for name, pattern in rules.items()
    }
    return Layout(**patterns)


def composed(text: str) -> str:
    return unicodedata.normalize("NFC", text).replace("\u00a0", " ")


def text_before(text: str, offset: int) -> str:
    return composed(text[max(0, offset - REACH) : offset])


def text_after(text: str, offset: int) -> str:
    return composed(text[offset : offset + REACH])


def marker_length(text: str, units: Units, first: int, layout: Layout) -> int:
    """How many units, from `first` on, make a list marker with an item after it on its line."""
    opening = units.texts[first : first + _MOST_LETTER_UNITS + 1]
    if "".join(opening).isalpha():  # as most sentences start, and no marker does
        return 0
    start = int(units.starts[first])
    ahead = text_after(text, start)
    found = layout.marker.match(ahead)
    if not found and (first == 0 or units.features[first, GAP] == Gap.LINE):
        found = layout.bare_marker.match(ahead)
    if not found:
        return 0
    for last in range(first, min(first + len(found[0]), len(units) - 1)):
        if composed(text[start : units.ends[last]]) == found[0]:
            gap = text[units.ends[last] : units.starts[last + 1]]
            return 0 if "\n" in gap or "\r" in gap else last + 1 - first
    return 0
