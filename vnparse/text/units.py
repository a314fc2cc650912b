"""Cuts text into units and describes each by a row of integers.

Rows come from a cache, so no Python code runs for a unit that was seen recently.
"""

import struct
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from hashlib import blake2b
from itertools import islice
from typing import Any

import numpy as np
import regex
from numpy.typing import NDArray

from vnparse.text.chat import ChatSpeller
from vnparse.text.chunks import ChunkSplitter, splits_by_chunks
from vnparse.text.language import Language
from vnparse.text.memo import Memo
from vnparse.text.repairs import Repaired, Repairer

Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

# Columns of `Units.features`. KEY hashes the normalised, lower-cased unit; PIECES hash its parts.
GAP, SHAPE, KEY = range(3)
PIECES = slice(2, 7)
BARE = 3  # the piece that hashes the unit without its diacritics
TAG = 7  # 1 + the XPOS number of the unit's word, where the input gives it
COLUMNS = 8
# Bits of `Units.flags`
RESPELLED, WHOLE_WORD, ACCENTED, _CHAT = 1, 2, 4, 8
# Joins the keys of units into the hash of a span. It is part of the stored format.
SPAN_MULTIPLIER = 0x5851F42D4C957F2D


class Gap(IntEnum):
    """What stands before a unit."""

    NONE, SPACE, LINE = range(3)


class Shape(IntEnum):
    LOWER, TITLE, UPPER, CASELESS, NUMBER, STOP, PAUSE, MARK, SOLO = range(9)


_INVISIBLE = r"\s\p{Cc}\p{Cf}"
_DIGIT, _MARK = regex.compile(r"\d"), regex.compile(r"\p{M}")
_COMPOUND_NUMBER = regex.compile(r"\d+(?:[.,:/]\d+)+")
_INNER_UNDERSCORE = regex.compile(r"(?<=[^_\s])_(?=[^_\s])")


@dataclass(slots=True)
class Units:
    """`texts` are the user's characters. `readings` are there where the model reads others."""

    texts: list[str]
    starts: Integers
    ends: Integers
    features: Integers
    flags: Integers
    readings: list[str] | None = None

    def __len__(self) -> int:
        return len(self.texts)

    def __getitem__(self, span: slice) -> "Units":
        arrays = self.starts[span], self.ends[span], self.features[span], self.flags[span]
        return Units(self.texts[span], *arrays, self.readings and self.readings[span])

    @property
    def as_read(self) -> list[str]:
        """The units after repairs and with chat spellings written out, but not yet normalised."""
        return self.readings or self.texts


def _gap(text: str) -> int:
    if "\n" in text or "\r" in text:
        return Gap.LINE.value
    return int(any(map(str.isspace, text)))


_GAPS = Memo(_gap)


def _hash(text: str) -> int:
    digest = blake2b(text.encode("utf-8", "surrogatepass"), digest_size=8).digest()
    return int.from_bytes(digest, "little", signed=True)


_PART_HASHES = Memo(_hash)


def _key(spelling: str) -> int:
    """One unit that is read as several gets the hash of their span, which word tables know."""
    key = 0
    for part in spelling.split(" "):
        key = (key * SPAN_MULTIPLIER + _hash(part) + 2**63) % 2**64 - 2**63
    return key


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


def may_have_lone_units(texts: Sequence[Units]) -> list[bool]:
    """Most sentences have none, and this finds that out for many at once."""
    flags = np.concatenate([units.flags for units in texts])
    shapes = np.concatenate([units.features[:, SHAPE] for units in texts])
    suspects = np.append(0, ((flags & WHOLE_WORD > 0) | (shapes == Shape.NUMBER.value)).cumsum())
    edges = np.cumsum([0, *(len(units.texts) for units in texts)])
    found: list[bool] = (np.diff(suspects[edges]) > 0).tolist()
    return found


def lone_units(units: Units) -> Integers:
    """Those that are words by themselves. So is 3.11 or 18:30, unless a mark may extend it."""
    shapes = units.features[:, SHAPE]
    lone = (units.flags & WHOLE_WORD) > 0
    # NumPy takes microseconds to look at an enum, so it gets the value.
    for at in (shapes == Shape.NUMBER.value).nonzero()[0].tolist():
        if _COMPOUND_NUMBER.fullmatch(units.texts[at]):
            lone[at] = Shape.MARK not in shapes[max(0, at - 1) : at + 2]
    return lone.nonzero()[0]


class UnitTokenizer:
    def __init__(self, language: Language) -> None:
        self.language = language
        patterns = [*language.own_units, *language.solo_units, *language.units]
        self._unit = language.compiled(f"({'|'.join(patterns)}|[^{_INVISIBLE}]\\p{{M}}*)")
        self._solo = language.compiled("|".join(language.solo_units) or "(?!)")
        self._whole_word = language.compiled("|".join(language.whole_words) or "(?!)")
        self._replacements = [
            (regex.compile(pattern, regex.IGNORECASE), replacement)
            for pattern, replacement in language.replacements + language.own_replacements
        ]
        self._repairer, self._chat = Repairer(language), ChatSpeller(language)
        self._full_forms = {
            spelling
            for group in language.chat
            for full in group.words.values()
            for spelling in (full, full.capitalize())
        }
        self._forms, self._rows = Memo(self._normalised), Memo(self._describe)
        self._split = (
            ChunkSplitter(self._unit) if splits_by_chunks(language) else self._unit
        ).split

    def __reduce__(self) -> tuple[Any, ...]:
        return UnitTokenizer, (self.language,)

    def normalise(self, unit: str) -> str:
        """The spelling that models see. It keeps case."""
        return self._forms[unit]

    def _normalised(self, unit: str) -> str:
        if unit in self._full_forms:
            return unit
        form = unicodedata.normalize("NFKD", unit)
        for pattern, replacement in self._replacements:
            if pattern.search(form):  # which costs far less than a `sub` that finds nothing
                form = pattern.sub(replacement, form)
        return unicodedata.normalize("NFC", form)

    def tokenize(self, text: str) -> Units:
        if repaired := self._repairer(text):
            return _in_original(self._units(self._split(repaired.text)), repaired, text)
        return self._units(self._split(text))

    def has_more(self, text: str, units: int) -> bool:
        """Whether the text has more units than this, without cutting the rest of it."""
        return len(text) > units and any(islice(self._unit.finditer(text), units, None))

    def cut_words(self, text: str, words: Iterable[tuple[int, int]]) -> tuple[Units, Integers]:
        """The units of these words, and each word's span of units, `[words, 2]`."""
        words = list(words)
        if words and (repaired := self._repairer(text)):
            moved = repaired.starts.searchsorted(words)
            if (moved[:, 0] < moved[:, 1]).all():  # no word has gone in the repair
                units, spans = self._cut_words(repaired.text, moved.tolist())
                return _in_original(units, repaired, text), spans
        return self._cut_words(text, words)

    def _cut_words(self, text: str, words: Iterable[tuple[int, int]]) -> tuple[Units, Integers]:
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

    def respell(self, units: Units, readings: Iterable[tuple[int, str]]) -> None:
        """Makes the model read other spellings at these indices."""
        for index, reading in readings:
            if units.readings is None:
                units.readings = list(units.texts)
            row = np.frombuffer(self._rows[reading], "<i8")
            units.readings[index] = reading
            units.features[index, SHAPE:TAG] = row[SHAPE:TAG]
            units.flags[index] |= RESPELLED | (WHOLE_WORD if " " in reading else 0)

    def _units(self, pieces: list[str]) -> Units:
        """`pieces` alternate between gaps and units, with a gap at either end."""
        texts = pieces[1::2]
        offsets = np.fromiter(map(len, pieces), np.int64, len(pieces)).cumsum()
        packed = bytearray().join(map(self._rows.__getitem__, texts))
        rows = np.frombuffer(packed, "<i8").reshape(-1, COLUMNS + 1)
        rows[:, GAP] = np.frombuffer(bytes(map(_GAPS.__getitem__, pieces[:-1:2])), np.uint8)
        units = Units(texts, offsets[:-1:2], offsets[1::2], rows[:, :COLUMNS], rows[:, COLUMNS])
        if short := (units.flags >= _CHAT).nonzero()[0].tolist():
            candidates = [(at, int(units.starts[at]), self.normalise(texts[at])) for at in short]
            self.respell(units, self._chat.readings("".join(pieces), candidates))
        return units

    def _describe(self, unit: str) -> bytes:
        """The unit's row of features, and then its flags."""
        form = self._normalised(unit)
        shape = Shape.SOLO if self._solo.fullmatch(unit) else _shape(form)
        key = _DIGIT.sub("0", form.lower())
        letters = unicodedata.normalize("NFD", key)
        bare, marks = _MARK.sub("", letters).replace("đ", "d"), "".join(_MARK.findall(letters))
        parts = f"bare {bare}", f"first {bare[:2]}", f"last {bare[-2:]}", f"marks {marks}"
        hashes = (
            _key(key) if unit in self._full_forms else _hash(key),
            *map(_PART_HASHES.__getitem__, parts),
        )
        flags = RESPELLED * (form != unit) + _CHAT * self._chat.knows(form)
        flags += ACCENTED * (shape <= Shape.UPPER and bare != key)
        if shape == Shape.SOLO or self._whole_word.fullmatch(form):
            flags += WHOLE_WORD
        return struct.pack(f"<{COLUMNS + 1}q", 0, shape, *hashes, 0, flags)


def _in_original(units: Units, repaired: Repaired, text: str) -> Units:
    """Units that were cut from a repaired copy, with the offsets and characters of `text`."""
    if not len(units):
        return units
    starts, ends = repaired.starts[units.starts], repaired.ends[units.ends - 1]
    texts = [text[start:end] for start, end in zip(starts.tolist(), ends.tolist(), strict=True)]
    changed = np.fromiter(map(str.__ne__, texts, units.texts), bool, len(texts))
    flags = units.flags | RESPELLED * changed
    return Units(texts, starts, ends, units.features, flags, units.as_read)
