"""Corpus files with one document to a record: JSON Lines and Parquet."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from vnparse.errors import InputError, Report, needs_extra


@dataclass(slots=True)
class Document:
    text: str
    id: str | int | None
    number: int  # of its line or row, from 1


@dataclass
class Columns:
    """Without `id`, ids come from a column named `id` where there is one."""

    text: str
    id: str | None = None

    def _document(self, record: Any, number: int) -> Document:
        if not isinstance(record, dict):
            raise InputError("expected a JSON object")
        for key, name in (("text_column", self.text), ("id_column", self.id)):
            if name and name not in record:
                raise InputError(f"no '{name}' among {list(record)!a:.200}; see {key}=")
        text, id = record[self.text], record.get(self.id or "id")
        if not isinstance(text, str):
            raise InputError(f"'{self.text}' is {text!a:.40}, not text")
        try:
            f"{text}{id}".encode()
        except UnicodeError:
            raise InputError("the record holds half of a surrogate pair") from None
        return Document(text, id if isinstance(id, str | int | None) else str(id), number)

    def from_json(self, lines: Iterable[str], name: str, report: Report) -> Iterator[Document]:
        for number, line in enumerate(lines, 1):
            try:
                if line := line.lstrip("\ufeff").strip():
                    yield self._document(json.loads(line), number)
            except InputError as error:
                report(InputError(f"{name}:{number}: {error}"))
            except (ValueError, RecursionError) as error:
                cause = getattr(error, "msg", "too deep or too long")
                report(InputError(f"{name}:{number}: not valid JSON: {cause}"))

    def from_parquet(self, path: str, name: str, report: Report) -> Iterator[Document]:
        for number, record in enumerate(self._rows(path, name), 1):
            try:
                yield self._document(record, number)
            except InputError as error:
                report(InputError(f"{name}:{number}: {error}"))

    def _rows(self, path: str, name: str) -> Iterator[dict[str, Any]]:
        with needs_extra("ray"):
            import pyarrow.parquet

        try:
            with open(path, "rb") as file:  # pyarrow would take some paths for URLs
                table = pyarrow.parquet.ParquetFile(file)
                names = table.schema_arrow.names
                for key, column in (("text_column", self.text), ("id_column", self.id)):
                    if column and column not in names:
                        raise InputError(f"{name}: no '{column}' among {names}; see {key}=")
                wanted = [column for column in names if column in (self.text, self.id or "id")]
                for batch in table.iter_batches(256, columns=wanted):
                    yield from batch.to_pylist()
        except (OSError, UnicodeError, pyarrow.ArrowException) as error:
            raise InputError(f"{name}: cannot be read as Parquet: {error}") from None
