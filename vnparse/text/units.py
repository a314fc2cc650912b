"""Cuts text into units and describes each by a row of integers.

Rows come from a cache, so no Python code runs for a unit that was seen recently.
"""

import struct
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache
from hashlib import blake2b
from itertools import islice
from typing import Any

import numpy as np
import regex
from numpy.typing import NDArray

from vnparse.text.language import Language

Integers = NDArray[np.int64]

# Columns of `Units.features`. KEY hashes the normalised, lower-cased unit; PIECES hash its parts.
GAP, SHAPE, KEY = range(3)
PIECES = slice(2, 7)
TAG = 7  # 1 + the XPOS number of the unit's word, where the input gives it
COLUMNS = 8


class Gap(IntEnum):
    """What stands before a unit."""

    NONE, SPACE, LINE = range(3)


class Shape(IntEnum):
    LOWER, TITLE, UPPER, CASELESS, NUMBER, STOP, PAUSE, MARK, SOLO = range(9)


_LONGEST_CACHED = 500
_INVISIBLE = r"\s\p{Cc}\p{Cf}"
_DIGIT, _MARK = regex.compile(r"\d"), regex.compile(r"\p{M}")
_COMPOUND_NUMBER = regex.compile(r"\d+(?:[.,:/]\d+)+")
_INNER_UNDERSCORE = regex.compile(r"(?<=[^_\s])_(?=[^_\s])")


@dataclass(slots=True)
class Units:
    texts: list[str]
    starts: Integers
    ends: Integers
    features: Integers

    def __len__(self) -> int:
        return len(self.texts)

    def __getitem__(self, span: slice) -> "Units":
        return Units(self.texts[span], self.starts[span], self.ends[span], self.features[span])


@lru_cache(maxsize=256)
def _gap(text: str) -> int:
    if "\n" in text or "\r" in text:
        return Gap.LINE.value
    return int(any(map(str.isspace, text)))


def _hash(text: str) -> int:
    digest = blake2b(text.encode("utf-8", "surrogatepass"), digest_size=8).digest()
    return int.from_bytes(digest, "little", signed=True)


def _shape(form: str) -> Shape:
    if form in (".", "...", "?", "!"):
        return Shape.STOP
    if form in (",", ";", ":"):
        return Shape.PAUSE
    if form[:1].isdigit():
        return Shape.NUMBER
    if not form[:1].isalpha():
        return Shape.MARK
    if form[0].isupper():
        return Shape.UPPER if form.isupper() and len(form) > 1 else Shape.TITLE
    return Shape.LOWER if form[0].islower() else Shape.CASELESS


def lone_units(units: Units) -> Integers:
    """Those that are words by themselves. So is 3.11 or 18:30, unless a mark may extend it."""
    shapes = units.features[:, SHAPE]
    lone = shapes == Shape.SOLO.value  # NumPy takes microseconds to look at an enum
    for at in (shapes == Shape.NUMBER.value).nonzero()[0].tolist():
        if _COMPOUND_NUMBER.fullmatch(units.texts[at]):
            lone[at] = Shape.MARK not in shapes[max(0, at - 1) : at + 2]
    return lone.nonzero()[0]


class UnitCutter:
    def __init__(self, language: Language) -> None:
        self.language = language
        patterns = [*language.own_units, *language.solo_units, *language.units]
        self._unit = regex.compile(f"({'|'.join(patterns)}|[^{_INVISIBLE}]\\p{{M}}*)", regex.V1)
        self._solo = regex.compile("|".join(language.solo_units) or "(?!)", regex.V1)
        self._replacements = [
            (regex.compile(pattern, regex.IGNORECASE), replacement)
            for pattern, replacement in language.replacements + language.own_replacements
        ]
        self._form = lru_cache(maxsize=1 << 13)(self._normalised)
        self._row = lru_cache(maxsize=1 << 16)(self._describe)

    def __reduce__(self) -> tuple[Any, ...]:
        return UnitCutter, (self.language,)

    def normalise(self, unit: str) -> str:
        """The spelling that models see. It keeps case."""
        return (self._form if len(unit) <= _LONGEST_CACHED else self._normalised)(unit)

    def _normalised(self, unit: str) -> str:
        form = unicodedata.normalize("NFKD", unit)
        for pattern, replacement in self._replacements:
            form = pattern.sub(replacement, form)
        return unicodedata.normalize("NFC", form)

    def cut(self, text: str) -> Units:
        return self._units(self._unit.split(text))

    def has_more(self, text: str, units: int) -> bool:
        """Whether the text has more units than this, without cutting the rest of it."""
        return len(text) > units and any(islice(self._unit.finditer(text), units, None))

    def cut_words(self, text: str, words: Iterable[tuple[int, int]]) -> tuple[Units, Integers]:
        """The units of these words, and each word's span of units, `[words, 2]`."""
        pieces, bounds, position = [""], [0], 0
        for start, end in words:
            word = text[start:end]
            inner = self._unit.split(_INNER_UNDERSCORE.sub(" ", word) if "_" in word else word)
            if len(inner) == 1:  # nothing visible
                inner = ["", word, ""]
            pieces[-1] += text[position:start] + inner[0]
            pieces += inner[1:]
            bounds.append(len(pieces) // 2)
            position = end
        return self._units(pieces), np.array([bounds[:-1], bounds[1:]], np.int64).T

    def _units(self, pieces: list[str]) -> Units:
        """`pieces` alternate between gaps and units, with a gap at either end."""
        texts = pieces[1::2]
        offsets = np.fromiter(map(len, pieces), np.int64, len(pieces)).cumsum()
        rows = bytearray().join(map(self._row, texts))
        if max(map(len, texts), default=0) > _LONGEST_CACHED:
            self._row.cache_clear()
        features = np.frombuffer(rows, "<i8").reshape(-1, COLUMNS)
        features[:, GAP] = np.fromiter(map(_gap, pieces[:-1:2]), np.int64, len(texts))
        return Units(texts, offsets[:-1:2], offsets[1::2], features)

    def _describe(self, unit: str) -> bytes:
        form = self._normalised(unit)
        shape = Shape.SOLO if self._solo.fullmatch(unit) else _shape(form)
        key = _DIGIT.sub("0", form.lower())
        letters = unicodedata.normalize("NFD", key)
        bare, marks = _MARK.sub("", letters).replace("đ", "d"), "".join(_MARK.findall(letters))
        parts = key, f"bare {bare}", f"first {bare[:2]}", f"last {bare[-2:]}", f"marks {marks}"
        return struct.pack(f"<{COLUMNS}q", 0, shape, *map(_hash, parts), 0)
