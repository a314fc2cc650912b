"""Turns an input file into passages, whether it is one text or a table of documents."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from vnparse.errors import InputError, Report
from vnparse.files import split_lines
from vnparse.files.reading import whole_lines
from vnparse.formats.documents import Columns, Document
from vnparse.formats.limits import Limits
from vnparse.formats.passages import Passage, read_passages
from vnparse.formats.treebanks import detected, format_by_suffix

_SUFFIXES = {".jsonl": "jsonl", ".ndjson": "jsonl", ".parquet": "parquet", ".txt": "plain"}


@dataclass
class Sources:
    """In a table, `format` describes the text of each document."""

    format: str
    partial: bool
    limits: Limits
    text_column: str | None = None
    id_column: str | None = None
    several: bool = False

    def container(self, path: str) -> str:
        asked = self.text_column and not format_by_suffix(path)
        found = format_by_suffix(path, _SUFFIXES) or ("jsonl" if asked else "plain")
        return "plain" if self.format == "json" else found

    def passages(
        self, pieces: Iterable[str], path: str, name: str, report: Report
    ) -> Iterator[Passage]:
        """`report` gets the bad records of a table. A fault in the file itself is raised."""
        container, format = self.container(path), self.format
        if container == "jsonl" and format == "auto" and not self.text_column:
            format, pieces = detected(pieces, name, "auto")
            container = "plain" if format == "json" else container
        if container == "plain":
            found = read_passages(pieces, name, format, self.partial, self.limits)
        else:
            columns = Columns(self.text_column or "text", self.id_column)
            documents = (
                columns.from_parquet(path, name, report)
                if container == "parquet"
                else columns.from_json(whole_lines(pieces), name, report)
            )
            found = (p for document in documents for p in self._within(document, name, report))
        for passage in found:
            passage.file = name if self.several else None
            yield passage

    def _within(self, document: Document, name: str, report: Report) -> Iterator[Passage]:
        place, format = (
            f"{name}:{document.number}",
            "text" if self.format == "auto" else self.format,
        )
        lines = split_lines(document.text)
        try:
            for passage in read_passages(lines, place, format, self.partial, self.limits):
                passage.line, passage.document = document.number, document.id
                yield passage
        except InputError as error:
            report(error)
