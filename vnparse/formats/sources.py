"""Turns an input file into passages, whether it is one text or a table of documents."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

from vnparse.errors import InputError, Report
from vnparse.files import split_lines
from vnparse.files.colours import without_colours
from vnparse.files.garbling import garbling
from vnparse.files.reading import PAUSE
from vnparse.formats.limits import Limits
from vnparse.formats.passages import KINDS, Passage, read_passages
from vnparse.formats.prose import MARKUP, docx_blocks, prose_lines
from vnparse.formats.prose.subtitles import TIMING
from vnparse.formats.tables.columns import Columns, Document, folded
from vnparse.formats.tables.delimited import delimited_rows
from vnparse.formats.tables.grids import grid_documents
from vnparse.formats.tables.json_records import json_records, line_records
from vnparse.formats.tables.parquet import parquet_documents
from vnparse.formats.tables.workbooks import sheet_name, workbook_documents
from vnparse.formats.treebanks import detected, format_by_suffix

# Values of `input_format` that name a kind of file, and not the text within it
FILE_FORMATS = ("csv", "tsv", "xlsx", "docx", "records")
_TABLES = ("csv", "tsv", "xlsx", "records", "jsonl", "parquet")
_PLAIN = "plain"
_SUFFIXES = {
    **{f".{kind}": kind for kind in ("csv", "tsv", "xlsx", "docx", "parquet", "jsonl", *MARKUP)},
    **{".tab": "tsv", ".xlsm": "xlsx", ".docm": "docx", ".json": "records", ".ndjson": "jsonl"},
    **{".htm": "html", ".xhtml": "html", ".md": "markdown"},
}
_OPENINGS = {
    "html": re.compile(r"(?is)(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?<(!doctype html|html[\s>])"),
    "vtt": re.compile(r"WEBVTT\s"),
    "srt": re.compile(rf"\d+\s*[\r\n]{TIMING.pattern}"),
    "records": re.compile(r'(\[\s*)?\{\s*"[^"\n]*"\s*:'),
}
_CELL = re.compile(r'[^\t,;|"\r\n]+')
_OPENING = 1000  # characters


def _opening(pieces: Iterable[str]) -> tuple[str, Iterator[str]]:
    """The first characters, or those before a pause in a pipe, and all the pieces again."""
    pieces, head, size = iter(pieces), [], 0
    for piece in pieces:
        head.append(piece)
        size += len(piece)
        if piece == PAUSE or size > _OPENING:
            break
    return without_colours("".join(head)).lstrip()[:_OPENING], chain(head, pieces)


@dataclass
class Sources:
    """In a table, `format` describes the text of each document.

    With `blank_lines`, a line or record with no text is a passage too.
    """

    format: str
    partial: bool
    limits: Limits
    text_column: str | None = None
    id_column: str | None = None
    several: bool = False
    blank_lines: bool = False

    def _kind_by_name(self, path: str) -> str | None:
        """None where only the content can tell."""
        if self.format in FILE_FORMATS:
            return self.format
        if self.format == "json" or format_by_suffix(path):
            return _PLAIN
        kind = format_by_suffix(path, _SUFFIXES)
        if kind in ("xlsx", "docx", "parquet", "jsonl"):  # never meant literally
            return kind
        if self.format == "text" and not (self.text_column or self.id_column):
            return _PLAIN
        if kind in MARKUP and self.format != "auto":
            return _PLAIN
        return kind

    def may_be_table(self, path: str) -> bool:
        kind = self._kind_by_name(path)
        return kind in _TABLES or (not kind and bool(self.text_column))

    def _kind_by_content(self, opening: str, path: str) -> str:
        found = next((kind for kind, sign in _OPENINGS.items() if sign.match(opening)), _PLAIN)
        if found == _PLAIN and self.text_column:
            if opening.startswith(("{", "[")):
                return "records"
            is_text = format_by_suffix(path, {".txt": _PLAIN})
            names_column = folded(self.text_column) in map(folded, _CELL.findall(opening))
            return _PLAIN if is_text and not names_column else "csv"
        return found if self.format == "auto" or self.text_column else _PLAIN

    def passages(
        self, pieces: Iterable[str], path: str, name: str, report: Report
    ) -> Iterator[Passage]:
        """`report` gets the bad records of a table. A fault in the file itself is raised."""
        kind = self._kind_by_name(path)
        if not kind:
            opening, pieces = _opening(pieces)
            kind = self._kind_by_content(opening, path)
            if kind == _PLAIN and self.format == "auto" and (diagnosis := garbling(opening)):
                raise InputError(
                    f"{name}:1: this looks like {diagnosis}; input_format=text parses it as it is"
                )
        if kind in ("jsonl", "records") and self.format == "auto" and not self.text_column:
            format, pieces = detected(pieces, name, "auto")
            kind = _PLAIN if format == "json" else kind  # our own output
        if kind in _TABLES:
            for document in self._documents(kind, pieces, path, name, report):
                yield from self._within(document, name, report)
            return
        for passage in self._of_one_text(kind, pieces, path, name):
            passage.file = name if self.several else None
            yield passage

    def typed(self, text: str, report: Report) -> Iterator[Passage]:
        """Of text that is in no file."""
        if self.format in ("xlsx", "docx"):
            raise InputError(f"input_format={self.format} needs a file as input=")
        if self.format in FILE_FORMATS:
            return self.passages(split_lines(text), "", "text", report)
        return self._read(split_lines(text), "text", self.format)

    @property
    def _inner_format(self) -> str:
        return "text" if self.format in ("auto", *FILE_FORMATS) else self.format

    def _read(self, pieces: Iterable[str], name: str, format: str) -> Iterator[Passage]:
        return read_passages(pieces, name, format, self.partial, self.limits, self.blank_lines)

    def _of_one_text(
        self, kind: str, pieces: Iterable[str], path: str, name: str
    ) -> Iterator[Passage]:
        if kind == _PLAIN:
            return self._read(pieces, name, self.format)
        if kind == "docx":
            blocks = docx_blocks(path, name, self.limits.max_unzipped_mb)
        else:
            blocks = MARKUP[kind](pieces, name)
        format = self.format if self.format in KINDS else "text"
        return self._read(prose_lines(blocks, name), name, format)

    def _documents(
        self, kind: str, pieces: Iterable[str], path: str, name: str, report: Report
    ) -> Iterator[Document]:
        columns = Columns(self.text_column, self.id_column)
        if kind == "parquet":
            return parquet_documents(path, name, columns, report)
        if kind == "xlsx":
            return workbook_documents(path, name, columns, self.limits.max_unzipped_mb)
        if kind == "jsonl":
            return columns.documents(line_records(pieces, name, report), name, report)
        if kind == "records":
            records = json_records(pieces, name, self.text_column, report)
            return columns.documents(records, name, report)
        rows = delimited_rows(pieces, name, self.text_column, report)
        return grid_documents(rows, name, columns, report)

    def _within(self, document: Document, name: str, report: Report) -> Iterator[Passage]:
        name = sheet_name(name, document.sheet)
        lines = split_lines(document.text or "\n")
        try:
            for passage in self._read(lines, f"{name}:{document.number}", self._inner_format):
                passage.line, passage.document = document.number, document.id
                passage.file = name if self.several or document.sheet else None
                yield passage
        except InputError as error:
            report(error)
