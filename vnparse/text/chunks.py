"""Splits spaced text into units a chunk at a time, and remembers each chunk's units.

A chunk is what stands between white space. Trying every pattern at every place costs ten times as
much as looking a chunk up. The result is the same only where no pattern looks across a space.
"""

import re
from itertools import chain

import regex

from vnparse.text.language import Language, language_codes, read_rules
from vnparse.text.memo import Memo

_SPACES = " \t\r\n"
# "1 . 000" is the one unit with spaces in it. So a spaced stop stays within its chunk, unless a
# letter follows it. Python's own patterns are faster here than those of `regex`.
_BETWEEN_CHUNKS = re.compile(rf"([{_SPACES}]++)(?!\. [\W\d]|(?<= \. )[\W\d])")


class _HiddenEdge(Exception):
    """A chunk begins or ends with an invisible character, which belongs to the gap beside it."""


def splits_by_chunks(language: Language) -> bool:
    """True of the patterns of this release, which are tested for it. A model may have others."""
    if not language.spaced or language.code not in language_codes():
        return False
    rules = read_rules(language.code)
    return all(getattr(language, key) == rules[key] for key in ("own_units", "solo_units", "units"))


class ChunkSplitter:
    def __init__(self, unit: regex.Pattern[str]) -> None:
        self._unit = unit
        self._pieces = Memo(self._pieces_of)

    def split(self, text: str) -> list[str]:
        """As the pattern's own `split`: gaps and units in turn, with a gap at either end."""
        inner = text.strip(_SPACES)
        if not inner:
            return [text]
        start = len(text) - len(text.lstrip(_SPACES))
        parts = map(self._pieces.__getitem__, _BETWEEN_CHUNKS.split(inner))
        try:
            return [text[:start], *chain.from_iterable(parts), text[start + len(inner) :]]
        except _HiddenEdge:
            return self._unit.split(text)

    def _pieces_of(self, part: str) -> tuple[str, ...]:
        """Of a chunk, or of the gap between two."""
        if part[0] in _SPACES:
            return (part,)
        pieces = self._unit.split(part)
        if pieces[0] or pieces[-1]:
            raise _HiddenEdge
        return tuple(pieces[1:-1])
