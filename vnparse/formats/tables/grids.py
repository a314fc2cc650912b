"""Rows of cells, as CSV and XLSX have them: finds the header, and makes documents of the rest."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice

from vnparse.errors import InputError, Report, warn_of_input
from vnparse.files.colours import without_colours
from vnparse.formats.tables.columns import SAMPLE, Columns, Document, folded, has_words


@dataclass(frozen=True, slots=True)
class Merged:
    """A cell that is merged with the one above. It shares that one's id, but repeats no text."""

    value: "Cell"

    def __str__(self) -> str:
        return ""


Cell = str | int | Merged
# With its line or row, from 1
Row = tuple[int, list[Cell]]

_LATEST_HEADER = 30  # among the filled rows
_ONE_WORD = re.compile(r"[A-Za-z][\w-]{0,30}|[^\s\d.!?]{1,7}", re.ASCII)
_USUAL_NAMES = {
    *("id", "text", "content", "body", "comment", "review", "message", "sentence", "title"),
    *("stt", "mã", "nội dung", "noi dung", "văn bản", "bình luận", "nhận xét", "đánh giá", "câu"),
    *("ลำดับ", "รหัส", "ข้อความ", "เนื้อหา", "ความคิดเห็น", "รีวิว", "ประโยค"),
}


def filled(cells: Sequence[Cell]) -> list[Cell]:
    return [cell for cell in cells if str(cell).strip()]


def row_naming(rows: Sequence[Row], name: str) -> int | None:
    """The fullest of the first rows that has this folded name as a cell."""
    widths = {
        index: len(filled(cells))
        for index, (_, cells) in enumerate(rows[:_LATEST_HEADER])
        if name in map(folded, cells)
    }
    first = min(widths, default=None)
    if first is None or widths[first] > 1:
        return first
    return max(widths, key=widths.__getitem__)  # the first may be a title


def _is_label(cell: Cell) -> bool:
    text = str(cell).strip()
    return len(text) <= 30 and not text.endswith((".", "!")) and not text[:1].isdigit()


def _heads(cells: list[Cell], below: Sequence[Row]) -> bool:
    """Whether a row reads as the names of the columns below it, and not as one more record."""
    for column, cell in enumerate(cells):
        under = filled([row[column] for _, row in below if column < len(row)])
        if under and has_words(cell) and not any(map(has_words, under)):
            return True
    if len(filled(cells)) == 1:  # a lone short review looks like a name, unless that is one word
        return bool(_ONE_WORD.fullmatch(str(filled(cells)[0]).strip()))
    return all(map(_is_label, cells))


def _has_usual_name(row: Row) -> bool:
    return any(folded(cell) in _USUAL_NAMES for cell in row[1])


def _is_usual_header(row: Row) -> bool:
    return all(folded(cell) in _USUAL_NAMES for cell in filled(row[1]))


def _likely_header(rows: Sequence[Row]) -> int | None:
    widths = [len(filled(cells)) for _, cells in rows]
    usual = sorted(widths)[len(widths) // 2]
    for index, (number, cells) in enumerate(rows[:_LATEST_HEADER]):
        below = rows[index + 1 :]
        stands_apart = bool(below) and below[0][0] > number + 1  # above a blank row
        is_narrow = widths[index] < max(widths[index : index + 5])
        is_note = str(filled(cells)[0]).rstrip().endswith(":")
        looks_like_title = stands_apart or is_note or widths[index] == 1 < usual
        if is_narrow and looks_like_title:
            continue
        if _has_usual_name(rows[index]):
            return index
        if below and widths[index] <= 2 and _is_usual_header(below[0]):
            continue
        if widths[index] >= usual - (usual > 2) and _heads(cells, below):
            return index
        if widths[index] >= usual and not stands_apart:
            return None  # the records have begun
    return None


def _header(rows: Sequence[Row], columns: Columns) -> int | None:
    """The header's place among the filled rows. Those above it are a title and notes."""
    named = row_naming(rows, folded(columns.text or "text"))
    if named is not None:
        by_name = columns.text and not columns.text.isdigit()  # a number may be some row's id
        if by_name or _is_header_alone(rows, named):
            return named
    return _likely_header(rows)


def _is_header_alone(rows: Sequence[Row], index: int) -> bool:
    """In a chat's export, `text` is also the type of most messages."""
    is_repeated = row_naming(rows[index + 1 :], "text") is not None
    return not is_repeated and all(map(_is_label, rows[index][1]))


def has_header(rows: Iterable[Row]) -> bool:
    ahead = list(islice((row for row in rows if filled(row[1])), SAMPLE))
    return bool(ahead) and _header(ahead, Columns()) is not None


def _names(header: list[Cell], width: int) -> list[str]:
    """A column with no name, or with that of an earlier one, goes by its number."""
    names: dict[str, None] = {}
    for column in range(width):
        name = without_colours(str(header[column])).strip() if column < len(header) else ""
        name = name if name and name not in names else str(column + 1)
        names[name if name not in names else f"column {name}"] = None
    return list(names)


def _id(cell: Cell) -> str | int | None:
    if isinstance(cell, Merged):
        return _id(cell.value)
    return cell if isinstance(cell, int) else without_colours(cell).strip() or None


def grid_documents(
    rows: Iterable[Row], name: str, columns: Columns, report: Report | None = None
) -> Iterator[Document]:
    """With `report`, a row wider than the header is a fault: its text has a stray separator."""
    rows = (row for row in rows if filled(row[1]))
    ahead = list(islice(rows, SAMPLE))
    if not ahead:
        return
    at = _header(ahead, columns)
    header, ahead = ([], ahead) if at is None else (ahead[at][1], ahead[at + 1 :])
    if at is None and not columns.text:
        warn_of_input(f"{name}: seems to have no header, so its columns go by their numbers")
    widths = [len(cells) for _, cells in ahead]
    width = len(header) if report and header else max([len(header), *widths])
    names = _names(header, width)
    sample = [dict(zip(names, cells, strict=False)) for _, cells in ahead]
    if not sample and not columns.text:
        return
    chosen, has_text = columns.chosen(names, sample, name), False
    for number, cells in chain(ahead, rows):
        if report and filled(cells[width:]):
            cause = f"has {len(cells)} cells, not {width}; put quotes around text with a separator"
            report(InputError(f"{name}:{number}: {cause}"))
            continue
        record = dict(zip(names, cells, strict=False))
        text, id = record.get(chosen.text or "", ""), record.get(chosen.id or "", "")
        has_text = has_text or bool(str(text).strip())
        yield Document(str(text), _id(id), number)
    if not has_text:
        warn_of_input(f"{name}: found no text in the column {chosen.text!r}")
