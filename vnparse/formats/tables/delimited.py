"""CSV and TSV, with the separator that the first lines show."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain

from vnparse.errors import InputError, Report
from vnparse.files.colours import without_colours
from vnparse.files.reading import whole_lines
from vnparse.formats.tables.columns import folded
from vnparse.formats.tables.grids import Row, filled, row_naming

_SEPARATORS = "\t,;|"
_NO_SEPARATOR = "\x1f"  # for a file of one column
_SAID = re.compile(r'(?i)"?sep=(.)"?[,;\t]*')  # Excel's own first line
_HEAD_LINES, _HEAD_SIZE = 200, 1 << 18
_LARGEST_CELL = 1 << 26


def _split(line: str, separator: str) -> list[str]:
    return line.rstrip("\r\n").split(separator)


def _rows(
    lines: Iterable[str], head: list[str], separator: str, name: str, report: Report, first: int = 1
) -> Iterator[Row]:
    """Quotes follow CSV's rules where they can. Elsewhere they are part of the text."""
    lines, taken = iter(lines), []

    def recorded() -> Iterator[str]:
        for line in lines:
            taken.append(line)
            yield without_colours(line)

    opening = "".join(head)
    spaced = opening.count(f'{separator} "') > opening.count(f'{separator}"')  # as typed by hand
    reader = csv.reader(recorded(), delimiter=separator, strict=True, skipinitialspace=spaced)
    while True:
        try:
            yield first, list(next(reader))
        except StopIteration:
            return
        except csv.Error:
            if separator in ("\t", _NO_SEPARATOR) and len(taken) > 1:  # written without quoting
                for number, line in enumerate(chain(taken, lines), first):
                    yield number, list(_split(line, separator))
                return
            if len(taken) == 1 and (taken[0].count('"') % 2 == 0 or separator == "\t"):
                yield first, list(_split(taken[0], separator))
            else:
                last = first + len(taken) - 1
                report(InputError(f"{name}:{first}: a quote is left open, up to line {last}"))
        first += len(taken)
        taken.clear()


def _fit(rows: list[Row], separator: str, text_column: str) -> tuple[bool, bool, float]:
    """How well a separator explains the first rows: better fits compare higher."""
    rows = [row for row in rows if filled(row[1])]
    header = row_naming(rows, folded(text_column))
    rows = rows[header:]
    widths = Counter(len(cells) for _, cells in rows)
    if header is not None:
        width = len(rows[0][1])
    else:
        width = max(widths, key=lambda width: (widths[width], width), default=1)
    share = widths[width] / max(1, len(rows))
    is_table = width > 1 and (header is not None or share >= 0.5)
    return header is not None, is_table, share + (separator == "\t")


def _is_punctuation(head: list[str], separator: str) -> bool:
    """In one column of unquoted prose, each comma has a space after it and no number before."""
    text = "".join(head)
    if separator not in ",;" or re.search(
        rf'{separator}(?! )|(?m:^\d+{separator})|{separator} "', text
    ):
        return False
    counts = {line.count(separator) for line in head if line.strip()}
    return len(counts) > 1 or head[0].rstrip().endswith((".", "!", "?"))


def _separator(head: list[str], text_column: str) -> str:
    fits = {}
    for separator in _SEPARATORS:
        rows = list(_rows(head, head, separator, "", lambda _: None))
        named, is_table, share = _fit(rows, separator, text_column)
        is_table = is_table and (named or not _is_punctuation(head, separator))
        fits[separator] = named, is_table, share
    best = max(fits, key=fits.__getitem__)
    return best if fits[best][1] else _NO_SEPARATOR


def delimited_rows(
    pieces: Iterable[str], name: str, text_column: str | None, report: Report
) -> Iterator[Row]:
    # The limit is one for the whole process, so it is only ever raised.
    csv.field_size_limit(max(csv.field_size_limit(), _LARGEST_CELL))
    lines, head, size = whole_lines(pieces), [], 0
    for line in lines:
        head.append(line)
        size += len(line)
        if len(head) == _HEAD_LINES or size > _HEAD_SIZE:
            break
    if said := head and _SAID.fullmatch(head[0].rstrip("\r\n")):
        return _rows(chain(head[1:], lines), head, said[1], name, report, first=2)
    return _rows(chain(head, lines), head, _separator(head, text_column or "text"), name, report)
