"""Finds words by their own columns and their heads'.

A regular expression runs over the treebank's vocabulary, not over its text. The values that it
matches are then looked up in the index, like any other alternatives.
"""

import json
import math
import re
import sqlite3
import time
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
import regex
from pydantic import Field

from vnparse.errors import InputError, Schema
from vnparse.text.units import Integers
from vnparse.workbench.storage import index
from vnparse.workbench.storage.index import WORD_BITS

_PATTERN_SECONDS = 2.0  # for all the regular expressions of one search
_MOST_REPEATS = 10_000  # compiling unrolls counted repeats, and cannot be interrupted
_PROPERTY = re.compile(r"\\[pP]\{[\w=: -]+\}|\\.", re.DOTALL)
_TERMS_AT_ONCE = 2000


class Pattern(Schema, str_strip_whitespace=True, str_max_length=200):
    """Empty fields match anything. Others hold a value, `one|another` or `/an expression/`.

    `attribute` is `Key` or `Key=Value`.
    """

    word: str = ""
    tag: str = ""
    label: str = ""
    attribute: str = ""


class Condition(Schema):
    dependent: Pattern = Field(default_factory=Pattern)
    head: Pattern = Field(default_factory=Pattern)
    exclude: bool = False


@dataclass
class Hits:
    """The sentences that meet every condition, and the words of each condition that includes."""

    sentences: list[int]
    rows: list[Integers]

    def words(self, sentence: int, conditions: int | None = None) -> list[int]:
        """The numbers of its matching words, by all the conditions or by the first few."""
        first = sentence << WORD_BITS
        numbers: set[int] = set()
        for rows in self.rows[:conditions]:
            start, end = rows.searchsorted([first, first + (1 << WORD_BITS)])
            numbers.update((rows[start:end] - first).tolist())
        return sorted(numbers)


def _compiled(source: str) -> regex.Pattern[str]:
    """Python's own syntax, with Unicode properties. `regex` runs it, since that can time out."""
    source = unicodedata.normalize("NFC", source)
    plain = _PROPERTY.sub(lambda escape: r"\w" if len(escape[0]) > 2 else escape[0], source)
    try:
        if re.compile(plain).flags & re.VERBOSE or re.search(r"\(\?[a-z]*x", plain):
            raise InputError(f"/{source}/: the flag x is not supported")
        if math.prod(int(n) or 1 for n in re.findall(r"\{(\d+)", plain)) > _MOST_REPEATS:
            raise InputError(f"/{source}/ repeats too often; use smaller counts")
        return regex.compile(source, regex.IGNORECASE)
    except (re.error, regex.error, OverflowError) as error:
        raise InputError(f"/{source}/ is not a regular expression: {error}") from None


class _Search:
    def __init__(self, db: sqlite3.Connection, treebank: int) -> None:
        self.db, self.treebank, self.seconds_left = db, treebank, _PATTERN_SECONDS

    def _matching(self, key: str, source: str) -> list[str]:
        pattern, found = _compiled(source), []
        values = [v for f in index.FIELDS[key] for v in index.in_use(self.db, self.treebank, f)]
        start = time.thread_time()
        try:
            for value in values:
                if (left := self.seconds_left - (time.thread_time() - start)) <= 0:
                    raise TimeoutError
                composed = unicodedata.normalize("NFC", value)
                if pattern.search(composed, timeout=left, concurrent=True):
                    found.append(value)
        except TimeoutError:
            raise InputError(
                f"/{source}/ is too slow and was stopped; avoid a repeat inside a repeat"
            ) from None
        self.seconds_left -= time.thread_time() - start
        return found

    def _alternatives(self, key: str, typed: str) -> list[str]:
        """What was typed always counts too, since a word may hold a bar or slashes."""
        if len(typed) > 2 and typed[0] == typed[-1] == "/":
            return [typed, *self._matching(key, typed[1:-1])]
        return [typed, *filter(str.strip, typed.split("|"))]

    def _rows(self, queries: list[str]) -> Integers:
        """The words that match any of the queries, in order."""
        parts = []
        for start in range(0, len(queries), _TERMS_AT_ONCE):
            listed = self.db.execute(  # far faster than row by row
                "SELECT group_concat(words.rowid, ' ') FROM json_each(?) CROSS JOIN words "
                "WHERE words MATCH value",
                [json.dumps(queries[start : start + _TERMS_AT_ONCE])],
            ).fetchone()[0]
            parts.append(np.fromstring(listed or "", np.int64, sep=" "))
        rows = np.sort(np.concatenate(parts), kind="stable")
        return rows[np.diff(rows, prepend=-1) > 0]

    def words(self, condition: Condition) -> Integers:
        required, choices = [], []
        for side, pattern in (("own", condition.dependent), ("head", condition.head)):
            for key, typed in pattern:
                values = self._alternatives(key, typed) if typed else []
                terms = sorted({index.term(self.treebank, side, key, value) for value in values})
                if len(terms) > 1:
                    choices.append(terms)
                else:
                    required += terms
        if required:
            choices.append([" ".join(required)])
        if not choices:
            raise InputError("fill in at least one field of each condition")
        return reduce(lambda rows, more: rows[np.isin(rows, more)], map(self._rows, choices))


def _sentences(rows: Integers) -> Integers:
    ids = rows >> WORD_BITS
    return ids[np.diff(ids, prepend=-1) > 0]


def search(db: sqlite3.Connection, treebank: int, conditions: Sequence[Condition]) -> Hits:
    finder = _Search(db, treebank)
    included = [finder.words(condition) for condition in conditions if not condition.exclude]
    excluded = [finder.words(condition) for condition in conditions if condition.exclude]
    if included:
        ids = _sentences(included[0])
    else:
        query = "SELECT id FROM sentences WHERE treebank = ? AND visible = 1"
        ids = np.sort(np.fromiter((row[0] for row in db.execute(query, [treebank])), np.int64))
    for rows in included[1:]:
        ids = ids[np.isin(ids, _sentences(rows))]
    for rows in excluded:
        ids = ids[~np.isin(ids, _sentences(rows))]
    return Hits(ids.tolist(), included)
