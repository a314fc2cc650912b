"""A user's word list, matched against units whatever their case or spelling variant."""

from collections.abc import Iterable

import numpy as np

from vnparse.text.units import BARE, Integers, Units, UnitTokenizer


class Dictionary:
    def __init__(self, words: Iterable[str], tokenizer: UnitTokenizer) -> None:
        self._tokenizer = tokenizer
        self._entries: set[tuple[str, ...]] = set()
        self._widths: dict[int, set[int]] = {}  # by an entry's first unit, without diacritics
        for word in filter(None, map(str.strip, words)):
            for units in (tokenizer.tokenize(word), tokenizer.cut_words(word, [(0, len(word))])[0]):
                if len(units):
                    self._entries.add(self._spelling(units.as_read))
                    self._widths.setdefault(int(units.features[0, BARE]), set()).add(len(units))

    def _spelling(self, texts: list[str]) -> tuple[str, ...]:
        return tuple(self._tokenizer.normalise(text).lower() for text in texts)

    def _has(self, units: Units, start: int, width: int) -> bool:
        """As the model reads them, or else as they were typed."""
        versions = [units.readings, units.texts] if units.readings else [units.texts]
        return any(self._spelling(own[start : start + width]) in self._entries for own in versions)

    def matches(self, units: Units, overlapping: bool) -> Integers:
        """Spans of units, `[matches, 2]`. Without overlaps, the leftmost and then longest wins."""
        found: list[tuple[int, int]] = []
        for start, key in enumerate(units.features[:, BARE].tolist()):
            for width in sorted(self._widths.get(key, ()), reverse=True):
                free = overlapping or not found or found[-1][1] <= start
                if free and start + width <= len(units) and self._has(units, start, width):
                    found.append((start, start + width))
        return np.array(found, np.int64).reshape(-1, 2)
