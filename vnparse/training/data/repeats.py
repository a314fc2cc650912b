"""Keeps sentences that a model has learned out of its scores.

Copies of one corpus differ in words, spacing, punctuation and the place of tone marks, so sentences
are compared by their letters and digits. A model directory lists checksums of its sentences.
"""

import logging
import unicodedata
import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path

from vnparse.errors import InputError
from vnparse.files import read_lines
from vnparse.trees.document import Sentence

log = logging.getLogger(__name__)

LEARNED = "learned.txt"
# What the bundled `vi` learned of UD Vietnamese-VTB: its train split, and 80% of its dev split
LEARNED_OF_VTB = Path(__file__).with_name("learned-of-vtb.txt")
_HEADER = "vnparse-learned 1"
# An edited copy of a sentence is still known by this many letters at its start or its end.
_EDGE = 30


def _spelling(sentence: Sentence) -> tuple[str, str]:
    """Its letters and digits, and apart from them its diacritics."""
    words = "".join(word.text for word in sentence.words if word.text not in ("LBKT", "RBKT"))
    text = unicodedata.normalize("NFD", words.lower())
    letters = "".join(filter(str.isalnum, text))
    marks = "".join(sign for sign in text if unicodedata.category(sign) == "Mn")
    return letters or text, marks


def without_repeats(test: Sequence[Sentence], train: Iterable[Sentence]) -> list[Sentence]:
    """The test sentences that do not occur in train. Says how many did."""
    if not test:
        return []
    learned = set(map(_spelling, train))
    kept = [sentence for sentence in test if _spelling(sentence) not in learned]
    if repeats := len(test) - len(kept):
        log.warning("Left out %d of %d test sentences, which occur in train.", repeats, len(test))
    return kept


def _checksums(sentence: Sentence) -> set[str]:
    letters, marks = _spelling(sentence)
    parts = [letters + marks]
    if len(letters) >= _EDGE:
        parts += [letters[:_EDGE], letters[-_EDGE:]]
    return {f"{zlib.crc32(part.encode()):08x}" for part in parts}


class Learned:
    """The sentences that a model has learned, by checksums. `str()` gives their file."""

    def __init__(self, checksums: Iterable[str] = ()) -> None:
        self.checksums = set(checksums)

    def add(self, sentences: Iterable[Sentence]) -> None:
        for sentence in sentences:
            self.checksums |= _checksums(sentence)

    def __contains__(self, sentence: Sentence) -> bool:
        return not self.checksums.isdisjoint(_checksums(sentence))

    def __str__(self) -> str:
        return "\n".join([_HEADER, *sorted(self.checksums), ""])

    @classmethod
    def load(cls, file: Path) -> "Learned":
        header, *checksums = [line.strip() for line in read_lines(file)] or [""]
        if header != _HEADER:
            raise InputError(f"{file}:1: expected '{_HEADER}'; delete the file, or upgrade vnparse")
        return cls(filter(None, checksums))

    @classmethod
    def by_model(cls, model: Path, language: str) -> "Learned":
        """A Vietnamese model with no list is taken to have learned what the bundled one did."""
        file = (model if model.is_dir() else model.parent) / LEARNED
        if file.is_file():
            return cls.load(file)
        return cls.load(LEARNED_OF_VTB) if language == "vi" else cls()
