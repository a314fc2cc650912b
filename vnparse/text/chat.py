"""Reads chat spellings such as "ko" as the words that they stand for, where the context allows."""

import unicodedata
from collections.abc import Iterator, Sequence

import regex

from vnparse.text.language import Language

# A context sees this many characters to either side.
_REACH = 60


class ChatSpeller:
    def __init__(self, language: Language) -> None:
        self._readings: dict[str, list[tuple[regex.Pattern[str], str]]] = {}
        for group in language.chat:
            context = language.compiled(group.context)
            for short, full in group.words.items():
                self._readings.setdefault(short, []).append((context, full))
                self._readings.setdefault(short.capitalize(), []).append(
                    (context, full.capitalize())
                )

    def knows(self, form: str) -> bool:
        return form in self._readings

    def readings(
        self, text: str, candidates: Sequence[tuple[int, int, str]]
    ) -> Iterator[tuple[int, str]]:
        """Of candidates (index, offset, normalised form), each that is read as another word."""
        for index, offset, form in candidates:
            before = _composed(text[max(0, offset - _REACH) : offset])
            around = before + _composed(text[offset : offset + _REACH])
            for context, full in self._readings[form]:
                if context.match(around, len(before)):
                    yield index, full
                    break


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", text).replace("\u00a0", " ")
