"""A user's word list, as people keep it: bare or with counts and tags, as a table, or as JSON."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

from vnparse.errors import InputError, warn_of_input
from vnparse.files import display_name, read_lines
from vnparse.formats.limits import Limits
from vnparse.formats.tables.columns import folded
from vnparse.formats.tables.delimited import delimited_rows
from vnparse.formats.tables.workbooks import first_sheet_rows
from vnparse.formats.treebanks import format_by_suffix

_SUFFIXES = {".csv": "table", ".tsv": "table", ".xlsx": "xlsx", ".json": "json", ".jsonl": "json"}
# What a header may call the column of words, likeliest first
_WORD_NAMES = (
    *("word", "words", "term", "terms", "form", "token", "headword", "entry", "phrase", "text"),
    *("keyword", "lemma", "từ", "tu", "từ ngữ", "từ vựng", "từ khóa", "từ khoá", "cụm từ"),
    *("thuật ngữ", "คำ", "คำศัพท์", "ศัพท์", "name", "tên", "ชื่อ"),
)
_COMMENT = re.compile(r"\s*(#(?!\w+([\t,]|$))|//|;\s)")  # but a hashtag is a word
_TRAILING_COMMENT = re.compile(r"\s(#|//)\s.*")
_NUMBER = r"\d[\d.,]*"
_COUNT_AFTER = re.compile(rf"(.*?\S)[ :=]+{_NUMBER}(?: +[A-Za-z]{{1,5}})?")
_COUNT_BEFORE = re.compile(rf"{_NUMBER} +(.+)")
_FIELDS = re.compile(r"[,;|]\s*\d[\d.]*\s*$|[^\d\s][,;|]\S")
_JSON_OPENING = re.compile(r'\[\s*["{\[]|\{\s*"')
_LETTER = re.compile(r"[^\W\d_]")
_TAG = re.compile(r"[A-Z][A-Za-z]?|[A-Z]{3,5}")


def _word_key(names: Iterable[object]) -> Any:
    by_name = {folded(name): name for name in names}
    return next((by_name[name] for name in _WORD_NAMES if name in by_name), None)


def _from_rows(rows: Sequence[Sequence[str]]) -> list[str]:
    """The column that a header names, or else the first with words rather than numbers or tags."""
    for index, row in enumerate(rows[:5]):
        if (key := _word_key(row)) and not any(cell.strip().isdigit() for cell in row):
            at = row.index(key)
            return [row[at] for row in rows[index + 1 :] if at < len(row)]
    for column in zip_longest(*rows, fillvalue=""):
        words = [cell for cell in column if _LETTER.search(cell) and not _TAG.fullmatch(cell)]
        if len(words) > len(column) / 2:
            return list(column)
    return [row[0] for row in rows if row]


def _from_json(value: Any) -> Iterator[str]:
    """Lists of words, of pairs or of records; words as keys; and such lists under any keys."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, list):
        for item in value:
            if isinstance(item, dict) and _word_key(item) is None:
                item = [field for field in item.values() if isinstance(field, str)] or item
            is_row = isinstance(item, list)
            yield from _from_json(item[:1] if is_row else item)
    elif isinstance(value, dict):
        key = _word_key(value)
        if key is not None and key.isascii() and isinstance(value[key], str | list | dict):
            yield from _from_json(value[key])
            return
        for key, held in value.items():
            yield key  # which is no word if it names a group, and then hardly ever matches
            if isinstance(held, list) and key.isascii():
                yield from _from_json(held)


def _json_values(lines: list[str], name: str) -> Any:
    try:
        return json.loads("".join(lines))
    except (ValueError, RecursionError) as error:
        try:
            return [json.loads(line) for line in lines if line.strip()]
        except (ValueError, RecursionError):
            line, cause = getattr(error, "lineno", 1), getattr(error, "msg", "too deep or too long")
            raise InputError(f"{name}:{line}: not valid JSON: {cause}") from None


def _refuse(error: InputError) -> None:
    raise error


def _from_table(lines: Iterable[str], name: str) -> list[str]:
    rows = delimited_rows(lines, name, "word", _refuse)
    return _from_rows([list(map(str, cells)) for _, cells in rows if cells])


def _from_lines(lines: Iterable[str]) -> list[str]:
    entries = [_TRAILING_COMMENT.sub("", line).strip() for line in lines]
    if any("\t" in entry for entry in entries):
        return _from_rows([entry.split("\t") for entry in entries])
    for counted in (_COUNT_AFTER, _COUNT_BEFORE):
        found = list(map(counted.fullmatch, entries))
        if all(found):  # the numbers may still be part of the words, as in a list of districts
            return entries + [match[1] for match in found if match]
    return entries


def _is_table(lines: Sequence[str]) -> bool:
    """A word may hold a comma, so only a header or a separator on every line makes a table."""
    header = re.split("[,;|]", lines[0].replace('"', ""))
    return bool(len(header) > 1 and _word_key(header)) or all(map(_FIELDS.search, lines))


def _from_file(path: Path, encoding: str | None) -> list[str]:
    name, kind = display_name(path), format_by_suffix(path, _SUFFIXES)
    if kind == "xlsx":
        rows = first_sheet_rows(str(path), name, Limits().max_unzipped_mb)
        return _from_rows([list(map(str, cells)) for _, cells in rows if cells])
    lines = list(read_lines(path, encoding))
    lines = ["\n" if _COMMENT.match(line.rstrip()) else line for line in lines]
    if not (filled := [line for line in lines if line.strip()]):
        return []
    if kind == "json" or _JSON_OPENING.match("".join(filled[:2]).lstrip()):
        return list(_from_json(_json_values(lines, name)))
    if kind == "table" or _is_table(filled):
        return _from_table(filled if filled[0].startswith("sep=") else lines, name)
    return _from_lines(filled)


def dictionary_words(source: Path | Iterable[str], encoding: str | None = None) -> list[str]:
    """The words of a file, or of a list, whose items may have a count after a tab.

    >>> dictionary_words(["trà sữa\\t12", "bánh_mì"])
    ['trà sữa', 'bánh_mì']
    """
    if not isinstance(source, Path):
        return [entry.strip().partition("\t")[0] for entry in source]
    words = [word.strip() for word in _from_file(source.expanduser(), encoding) if word.strip()]
    if not words:
        warn_of_input(f"{display_name(source)}: the dictionary has no words")
    return words
