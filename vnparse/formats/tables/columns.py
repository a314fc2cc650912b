"""Chooses the columns that hold a table's text and ids, and makes documents of its records."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

from vnparse.errors import InputError, Report, warn_of_input
from vnparse.files.colours import without_colours

SAMPLE = 200  # records that show what a column holds
_LETTERS = re.compile(r"[^\W\d_]{2}")
_THAI_PHRASE = re.compile(r"[ก-๎]{8}")
_ADDRESS_OR_CODE = re.compile(r"[!-~]*[\d@/_][!-~]*|[\d\s:/.,+-]+(?:[AP]M|SA|CH|UTC|GMT\S*|น\.)?")
# The share of a column's filled cells that must read as prose
_PROSE_SHARE = 0.25

# A record with its line or row, from 1
Numbered = tuple[int, Any]


@dataclass(slots=True)
class Document:
    text: str
    id: str | int | None
    number: int  # of its line or row, from 1
    sheet: str | None = None  # in a workbook of several


class NoTextColumnError(InputError):
    """Unlike other faults, this may be true of some sheets of a sound workbook."""


def folded(name: object) -> str:
    """A column's name, whatever its case, spacing and Unicode form."""
    plain = without_colours(str(name)).replace("_", " ").replace("\ufeff", "")
    return " ".join(unicodedata.normalize("NFC", plain).casefold().split())


def _named(wanted: str, names: Sequence[str]) -> str | None:
    if wanted in names:
        return wanted
    return next((name for name in names if folded(name) == folded(wanted)), None)


def has_words(cell: object) -> bool:
    """Unlike numbers, dates, codes and addresses."""
    if not isinstance(cell, str):
        return False
    opening = unicodedata.normalize("NFC", without_colours(cell[:200])).strip()
    return bool(_LETTERS.search(opening) or _THAI_PHRASE.search(opening)) and not (
        _ADDRESS_OR_CODE.fullmatch(opening)
    )


def _is_prose(cell: str) -> bool:
    """Unlike a name, which has a capital in each word, or a category of one word."""
    words = unicodedata.normalize("NFC", cell[:200]).split()
    is_name = all(word.istitle() or word.isdigit() for word in words) and len(words) < 6
    ends_sentence = cell.rstrip().endswith((".", "!", "?"))
    is_phrase = len(words) > 1 and not is_name
    return ends_sentence or is_phrase or bool(_THAI_PHRASE.search(cell))


def _plausible(names: Sequence[str], sample: Sequence[dict[str, Any]]) -> list[str]:
    """The columns of prose, or failing those, the columns with any words."""
    with_prose, with_words = [], []
    for name in names:
        filled = [record[name] for record in sample if record.get(name) not in (None, "")]
        worded = list(filter(has_words, filled))
        if worded and len(worded) >= len(filled) / 2:
            with_words.append(name)
            if sum(map(_is_prose, worded)) > _PROSE_SHARE * len(filled):
                with_prose.append(name)
    return with_prose or with_words


@dataclass
class Columns:
    """What the user asked for. By default, text and ids are in the columns `text` and `id`."""

    text: str | None = None
    id: str | None = None

    def chosen(
        self, names: Sequence[str], sample: Sequence[dict[str, Any]], name: str
    ) -> "Columns":
        """The columns as this table spells them."""
        listed = f"{list(names)!r:.300}"
        id = _named(self.id or "id", names)
        text = _named(self.text or "text", names)
        if not text:
            if self.text:
                raise NoTextColumnError(
                    f"{name}: no '{self.text}' among {listed}; see text_column="
                )
            text = _only_plausible([each for each in names if each != id], sample, name, listed)
        if self.id and not id:
            raise InputError(f"{name}: no '{self.id}' among {listed}; see id_column=")
        return Columns(text, id)

    def documents(
        self, records: Iterable[Numbered], name: str, report: Report
    ) -> Iterator[Document]:
        """From records that name their own fields, as JSON's do."""
        records = iter(records)
        ahead = list(islice(records, 1))
        if not any(isinstance(r, dict) and self.are_in(list(r)) for _, r in ahead):
            ahead += islice(records, SAMPLE)  # only then, since a pipe may make us wait
        sample = [record for _, record in ahead if isinstance(record, dict)]
        names = list(dict.fromkeys(chain.from_iterable(sample)))
        chosen = self.chosen(names, sample, name) if sample else self
        for number, record in chain(ahead, records):
            try:
                yield self._document(record, number, chosen)
            except InputError as error:
                report(InputError(f"{name}:{number}: {error}"))

    def are_in(self, names: list[str]) -> bool:
        return all(_named(wanted, names) for wanted in (self.text or "text", self.id) if wanted)

    def _document(self, record: Any, number: int, chosen: "Columns") -> Document:
        if not isinstance(record, dict):
            raise InputError("expected a JSON object")
        column = chosen.text or "text"
        for key, name in (("text_column", column), ("id_column", self.id and chosen.id)):
            if name and name not in record:
                raise InputError(f"no '{name}' among {list(record)!a:.200}; see {key}=")
        text, id = record[column], record.get(chosen.id or "id")
        if not isinstance(text, str):
            raise InputError(f"'{column}' is {text!a:.40}, not text")
        try:
            f"{text}{id}".encode()
        except UnicodeError:
            raise InputError("the record holds half of a surrogate pair") from None
        return Document(text, id if isinstance(id, str | int | None) else str(id), number)


def _only_plausible(
    names: Sequence[str], sample: Sequence[dict[str, Any]], name: str, listed: str
) -> str:
    plausible = _plausible(names, sample)
    if not plausible:
        raise NoTextColumnError(f"{name}: none of {listed} seems to hold text; give text_column=")
    if len(plausible) > 1:
        raise InputError(
            f"{name}: the text may be in any of {plausible!r:.300}; choose with text_column="
        )
    warn_of_input(f"{name}: taking the text from the column {plausible[0]!r}; see text_column=")
    return plausible[0]
