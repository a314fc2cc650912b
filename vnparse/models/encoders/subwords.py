"""Gives a pretrained encoder its subwords, in the form that it was trained on.

Each unit is told the first and the last subword that it overlaps.
"""

import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np
import regex

from vnparse.models.config import Preparation
from vnparse.text.spacing import as_typed
from vnparse.text.units import GAP, Integers, Units, UnitTokenizer

# SentencePiece and byte-level BPE spell a space with these, sometimes as a subword by itself.
_SPACE_PIECES = ("▁", "Ġ")
# WangchanBERTa's stand-in for a space
_SPACE_TOKEN = "<_>"
# hòa, khỏe, thủy in NFD. PhoBERT's training text has hoà, khoẻ, thuỷ.
_TONE_ON_FIRST = regex.compile(r"(?i)(o(?=.[ae]$)|u(?=.y$))([\u0300\u0301\u0303\u0309\u0323])(.)")

# The number of units in each word of a sentence
WordWidths = Callable[[Units], list[int]]


@dataclass
class Subwords:
    ids: list[int]
    firsts: Integers
    lasts: Integers


class SubwordTokenizer:
    def __init__(
        self, tokenizer: Any, unit_tokenizer: UnitTokenizer, preparation: Preparation
    ) -> None:
        self.tokenizer, self.unit_tokenizer, self.preparation = (
            tokenizer,
            unit_tokenizer,
            preparation,
        )
        self.unknown = [tokenizer.unk_token_id or 0]
        vocabulary = tokenizer.get_vocab()
        self.spaces = [vocabulary[piece] for piece in _SPACE_PIECES if piece in vocabulary]

    def __call__(self, units: Units, word_widths: WordWidths) -> Subwords:
        forms = list(map(self.unit_tokenizer.normalise, units.as_read))
        gaps = [" " * bool(gap) for gap in units.features[:, GAP].tolist()]
        spaced = self.unit_tokenizer.language.spaced
        if self.preparation == "phobert":
            return self._word_by_word(list(map(_tone_on_second, forms)), word_widths(units))
        if not self.tokenizer.is_fast or (spaced and self.preparation == "first_subword"):
            return self._unit_by_unit(forms)
        if self.preparation == "first_subword":
            return self._running(forms, gaps, skip_spaces=False)
        if spaced:  # always as people type, so that the spaces around marks change nothing
            gaps[1:] = [" " * space for space in as_typed(forms)[1][:-1]]
        gaps[0] = ""
        if self.preparation == "wangchanberta":
            forms = [form.lower() for form in forms]
            gaps = [_SPACE_TOKEN * bool(gap) for gap in gaps]
        return self._running(forms, gaps, skip_spaces=True)

    def _unit_by_unit(self, forms: Sequence[str]) -> Subwords:
        encoded = self.tokenizer([f" {form}" for form in forms], add_special_tokens=False)
        pieces = [ids or self.unknown for ids in encoded["input_ids"]]
        bounds = np.array(list(accumulate(map(len, pieces), initial=0)))
        return Subwords([piece for ids in pieces for piece in ids], bounds[:-1], bounds[1:] - 1)

    def _running(self, forms: Sequence[str], gaps: Sequence[str], skip_spaces: bool) -> Subwords:
        parts = [gap + form for gap, form in zip(gaps, forms, strict=True)]
        unit_ends = np.cumsum(list(map(len, parts)))
        unit_starts = unit_ends - list(map(len, forms))
        encoded = self.tokenizer(
            "".join(parts), add_special_tokens=False, return_offsets_mapping=True, verbose=False
        )
        ids = encoded["input_ids"] or self.unknown
        ends = np.array([end for _, end in encoded["offset_mapping"]] or [0])
        # A lone space can claim the offsets of the letter after it, and says nothing of it.
        readable = np.flatnonzero(~np.isin(ids, self.spaces if skip_spaces else []))
        if not len(readable):
            readable = np.arange(len(ids))
        firsts, lasts = _overlapping(ends[readable], unit_starts, unit_ends)
        return Subwords(ids, readable[firsts], readable[lasts])

    def _word_by_word(self, forms: Sequence[str], widths: Sequence[int]) -> Subwords:
        """PhoBERT reads words whose syllables are joined by underscores, and gives no offsets."""
        ids: list[int] = []
        firsts, lasts = [], []
        for start, width in zip(accumulate(widths, initial=0), widths, strict=False):
            syllables = [form.replace(" ", "_") for form in forms[start : start + width]]
            pieces = self.tokenizer.tokenize("_".join(syllables)) or [self.tokenizer.unk_token]
            piece_ends = np.cumsum([len(piece.removesuffix("@@")) for piece in pieces])
            sizes = np.array(list(map(len, syllables)))
            unit_ends = (sizes + 1).cumsum() - 1
            first, last = _overlapping(piece_ends, unit_ends - sizes, unit_ends)
            firsts.append(first + len(ids))
            lasts.append(last + len(ids))
            ids += self.tokenizer.convert_tokens_to_ids(pieces)
        return Subwords(ids, np.concatenate(firsts), np.concatenate(lasts))


def _overlapping(
    ends: Integers, starts: Integers, unit_ends: Integers
) -> tuple[Integers, Integers]:
    """For each unit, the first and last of the subwords that end at `ends`."""
    firsts = np.searchsorted(ends, starts, "right").clip(max=len(ends) - 1)
    lasts = np.searchsorted(ends, unit_ends, "left").clip(firsts, len(ends) - 1)
    return firsts, lasts


def _tone_on_second(syllable: str) -> str:
    letters = unicodedata.normalize("NFD", syllable)
    return unicodedata.normalize("NFC", _TONE_ON_FIRST.sub(r"\1\3\2", letters))
