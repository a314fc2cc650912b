"""Excel's XLSX, through openpyxl: every visible sheet, with each cell much as Excel shows it."""

import datetime
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from vnparse.errors import InputError, needs_extra, warn_of_input
from vnparse.files.archives import opened_archive, require_within
from vnparse.formats.tables.columns import Columns, Document, NoTextColumnError
from vnparse.formats.tables.grids import Cell, Merged, Row, filled, grid_documents, has_header

_ESCAPE = re.compile(r"_x(00[01][0-9A-Fa-f])_")  # of a control character
_MERGE = re.compile(rb"mergeCell ref=\"([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})\"")
_FEED, _OVERLAP = 1 << 20, 60
_LAST_ROW = 1 << 20


def _shown(cell: Any) -> Cell:
    value = cell.value
    if value is None or cell.data_type == "e":  # such as #N/A
        return ""
    if isinstance(value, str):
        return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), value)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float) or value % 1:
        return str(value)
    digits = cell.number_format or ""
    return f"{int(value):0{len(digits)}}" if set(digits) == {"0"} and digits != "0" else int(value)


def _merges(sheet: Any) -> dict[int, dict[int, int]]:
    """By its first row and column, the last row of each range that is merged downwards.

    They follow the cells in the file, and openpyxl reads them only with the whole sheet in memory.
    """
    from openpyxl.utils import column_index_from_string

    merges: dict[int, dict[int, int]] = defaultdict(dict)
    with sheet._get_source() as source:
        text = b""
        while chunk := source.read(_FEED):
            text = text[-_OVERLAP:] + chunk
            for column, first, last in _MERGE.findall(text):
                if first != last:
                    merges[int(first)][column_index_from_string(column.decode()) - 1] = int(last)
    return merges


def _rows(sheet: Any) -> Iterator[Row]:
    merges = _merges(sheet)
    sheet.reset_dimensions()  # which some programs state wrongly
    spanning: dict[int, tuple[int, Cell]] = {}  # by column: the last row, and the value
    for number, row in zip(range(1, _LAST_ROW + 1), sheet.iter_rows(), strict=False):
        cells = list(map(_shown, row))
        spanning = {column: span for column, span in spanning.items() if span[0] >= number}
        for column, (_, value) in spanning.items():
            cells += [""] * (column + 1 - len(cells))
            cells[column] = Merged(value)
        for column, last in merges.get(number, {}).items():
            if column < len(cells):
                spanning[column] = last, cells[column]
        yield number, cells


@contextmanager
def _sheets(path: str, name: str, max_unzipped_mb: int) -> Iterator[list[Any]]:
    with needs_extra("office"):
        import defusedxml  # noqa: F401  openpyxl uses it, if it is there, to refuse XML bombs
        import openpyxl

    with opened_archive(path, name, "XLSX") as archive:
        require_within(archive.infolist(), max_unzipped_mb, name)
        with warnings.catch_warnings(action="ignore"):  # about styles and other things unread
            book = openpyxl.load_workbook(
                archive.fp, read_only=True, data_only=True, keep_links=False
            )
        with closing(book):
            yield [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]


def first_sheet_rows(path: str, name: str, max_unzipped_mb: int) -> Iterator[Row]:
    with _sheets(path, name, max_unzipped_mb) as sheets:
        for sheet in sheets[:1]:
            yield from _rows(sheet)


def _without_notes(sheets: list[Any], name: str) -> list[Any]:
    """Beside a sheet that has a header, one that has none is taken for notes."""
    tables = [sheet for sheet in sheets if has_header(_rows(sheet))]
    if not tables:
        return sheets
    for sheet in sheets:
        if sheet not in tables and any(filled(cells) for _, cells in _rows(sheet)):
            warn_of_input(f"left out {sheet_name(name, sheet.title)}: it seems to have no header")
    return tables


def workbook_documents(
    path: str, name: str, columns: Columns, max_unzipped_mb: int
) -> Iterator[Document]:
    """A sheet without the text's column is left out with a warning, unless all are."""
    with _sheets(path, name, max_unzipped_mb) as sheets:
        lacking, has_documents = [], False
        several = len(sheets) > 1
        for sheet in _without_notes(sheets, name) if several and not columns.text else sheets:
            title = sheet.title if several else None
            try:
                for document in grid_documents(_rows(sheet), sheet_name(name, title), columns):
                    document.sheet, has_documents = title, True
                    yield document
            except NoTextColumnError as error:
                lacking.append(error)
        if lacking and not has_documents:
            raise InputError("; ".join(map(str, lacking)))
        for fault in lacking:
            warn_of_input(f"left out {fault}")


def sheet_name(name: str, sheet: str | None) -> str:
    return f"{name}[{sheet}]" if sheet else name
