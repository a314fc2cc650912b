"""Mends damaged spelling in a copy of the text, and remembers where each character came from."""

from dataclasses import dataclass

import numpy as np
import regex
from numpy.typing import NDArray

from vnparse.text.language import Language


@dataclass(slots=True)
class Repaired:
    """Character `i` of `text` stands for `starts[i]:ends[i]` of the original."""

    text: str
    starts: NDArray[np.int64]
    ends: NDArray[np.int64]

    def substituted(self, pattern: regex.Pattern[str], template: str) -> "Repaired":
        """A match becomes at most one character, which stands for all of the match."""
        kept, ends = np.ones(len(self.text), bool), self.ends.copy()

        def replacement(match: regex.Match[str]) -> str:
            start, end = match.span()
            character = match.expand(template)[: min(1, end - start)]
            kept[start + len(character) : end] = False
            if character:
                ends[start] = self.ends[end - 1]
            return character

        text = pattern.sub(replacement, self.text)
        return Repaired(text, self.starts[kept], ends[kept])


class Repairer:
    def __init__(self, language: Language) -> None:
        self._table = str.maketrans(language.look_alikes)
        listed = "".join(map(regex.escape, language.look_alikes))
        self._look_alike = regex.compile(f"[{listed}]") if listed else None
        self._rules = [
            (language.compiled(pattern), template)
            for pattern, template in language.repairs + language.own_repairs
        ]

    def __call__(self, text: str) -> Repaired | None:
        """None for text that needs no repair, as most does."""
        repaired = None
        if self._look_alike and self._look_alike.search(text):
            repaired = _as_it_stands(text.translate(self._table))
        for pattern, template in self._rules:
            if pattern.search(repaired.text if repaired else text):
                repaired = (repaired or _as_it_stands(text)).substituted(pattern, template)
        return repaired


def _as_it_stands(text: str) -> Repaired:
    positions = np.arange(len(text))
    return Repaired(text, positions, positions + 1)
