"""Results as a table with a row for each word, in CSV, TSV or XLSX, fit to open in Excel."""

import csv
import io
import re
import tempfile
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import chain, islice
from typing import Any

from vnparse.errors import needs_extra
from vnparse.files.colours import without_colours
from vnparse.trees.document import Sentence

_WORD_FIELDS = ("text", "start", "end", "upos", "xpos", "head", "deprel", "confidence", "norm")
HEADER = ["file", "line", "id", "sentence", "word", *_WORD_FIELDS]
# Excel runs a cell that starts so, unless it is a lone sign or a number.
_FORMULA = re.compile(r"\s*(?:[=@]|[+-](?!$|\d+(?:[.,]\d+)?$))|[\t\r]")
# XML cannot hold these, so XLSX writes `_x0001_`, and must escape what already looks like that.
_NOT_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_SHEET_ROWS = 1 << 20
_EXACT_NUMBERS = 10**11  # beyond which Excel shows an exponent, and soon rounds


def _rows(sentence: Sentence, number: int) -> Iterator[list[Any]]:
    origin = [sentence.file, sentence.line, sentence.document, number]
    for position, word in enumerate(sentence.words, 1):
        yield [*origin, position, *(getattr(word, name) for name in _WORD_FIELDS)]


def _plain(text: str) -> str:
    return unicodedata.normalize("NFC", without_colours(text))


def _guarded(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    text = _plain(cell)
    return f"'{text}" if _FORMULA.match(text) else text


def write_delimited(sentences: Iterable[Sentence], separator: str) -> Iterator[str]:
    """The opening BOM is what makes Excel read UTF-8."""

    def lines(rows: Iterable[list[Any]]) -> str:
        buffer = io.StringIO()
        csv.writer(buffer, delimiter=separator).writerows(map(_guarded, row) for row in rows)
        return buffer.getvalue()

    opening = "\ufeff" + lines([HEADER])
    for number, sentence in enumerate(sentences, 1):
        yield opening + lines(_rows(sentence, number))
        opening = ""
    yield from filter(None, [opening])


def write_workbook(sentences: Iterable[Sentence]) -> Iterator[bytes]:
    """Rows wait on disk, and go on in another sheet when one is full."""
    with needs_extra("office"):
        from openpyxl import Workbook
        from openpyxl.cell import WriteOnlyCell

    def cell(sheet: Any, value: Any) -> Any:
        is_long_id = isinstance(value, int) and abs(value) >= _EXACT_NUMBERS
        if not isinstance(value, str) and not is_long_id:
            return value
        escaped = _NOT_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", _plain(str(value)))
        text = WriteOnlyCell(sheet, escaped)
        text.data_type = "s"  # openpyxl would make a formula of `=1`, and an error of `#N/A`
        return text

    book = Workbook(write_only=True)
    rows = chain.from_iterable(_rows(each, number) for number, each in enumerate(sentences, 1))
    first = next(rows, None)
    while first or not book.worksheets:
        with closing(book.create_sheet("words")) as sheet:
            sheet.freeze_panes = "A2"
            for row in filter(None, chain([HEADER, first], islice(rows, _SHEET_ROWS - 2))):
                sheet.append([cell(sheet, value) for value in row])
        first = next(rows, None)
    with tempfile.TemporaryFile() as file:
        book.save(file)
        file.seek(0)
        while chunk := file.read(1 << 20):
            yield chunk
