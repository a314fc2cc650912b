"""Finds words by their own columns and their heads'.

Each word is a row of a full-text index, whose terms are hashes of (treebank, key, value). Removing
a row takes the terms that it was added with, so they are part of the database's format.
"""

import re
import sqlite3
import unicodedata
from collections.abc import Iterator, Sequence
from functools import lru_cache
from hashlib import blake2b

import numpy as np
from pydantic import Field

from vnparse.errors import InputError, Schema
from vnparse.text.units import Integers
from vnparse.workbench.sentences.annotation import Annotation, Row

_WORD_BITS = 12  # a rowid is the sentence's id, and then the word's number
_TONE = re.compile(r"([\u0300\u0301\u0303\u0309\u0323])(\S+)")


class Pattern(Schema, str_strip_whitespace=True, str_max_length=200):
    """Empty fields match anything. `attribute` is `Key` or `Key=Value`."""

    word: str = ""
    tag: str = ""
    label: str = ""
    attribute: str = ""


class Condition(Schema):
    dependent: Pattern = Field(default_factory=Pattern)
    head: Pattern = Field(default_factory=Pattern)
    exclude: bool = False


@lru_cache(maxsize=1 << 17)
def _term(treebank: int, role: str, key: str, value: str) -> str:
    """Blind to case, to underscores for spaces, and to where a tone mark stands."""
    value = " ".join(unicodedata.normalize("NFD", value.casefold()).replace("_", " ").split())
    described = f"{treebank} {role} {key} " + _TONE.sub(r"\2\1", value)
    return blake2b(described.encode(), digest_size=8).hexdigest()


def _values(row: Row) -> Iterator[tuple[str, str]]:
    yield "word", row.text
    yield from (("tag", tag) for tag in (row.upos, row.xpos) if tag)
    if row.deprel:
        yield from (("label", label) for label in {row.deprel, row.deprel.partition(":")[0]})
    lemma = row.lemma and f"Lemma={row.lemma}"
    for item in "|".join(filter(None, [row.feats, row.misc, lemma])).split("|"):
        yield from (("attribute", each) for each in {item, item.partition("=")[0]} if each)


def _rows(treebank: int, sentence: int, annotation: Annotation) -> Iterator[tuple[int, str]]:
    values = [list(_values(row)) for row in annotation.words]
    for number, row in enumerate(annotation.words, 1):
        terms = {_term(treebank, "own", *pair) for pair in values[number - 1]}
        if row.head:
            terms |= {_term(treebank, "head", *pair) for pair in values[row.head - 1]}
        yield (sentence << _WORD_BITS) + number, " ".join(sorted(terms))


def reindex(
    db: sqlite3.Connection,
    treebank: int,
    sentence: int,
    old: Annotation | None,
    new: Annotation | None,
) -> None:
    before, after = (set(_rows(treebank, sentence, a) if a else ()) for a in (old, new))
    removal = "INSERT INTO words (words, rowid, terms) VALUES ('delete', ?, ?)"
    db.executemany(removal, sorted(before - after))
    db.executemany("INSERT INTO words (rowid, terms) VALUES (?, ?)", sorted(after - before))


def _matches(db: sqlite3.Connection, treebank: int, condition: Condition) -> Integers:
    terms = [
        _term(treebank, role, key, value)
        for role, pattern in (("own", condition.dependent), ("head", condition.head))
        for key, value in pattern
        if value
    ]
    if not terms:
        raise InputError("fill in at least one field of each condition")
    query = "SELECT group_concat(rowid, ' ') FROM words WHERE words MATCH ?"
    listed = db.execute(query, [" ".join(terms)]).fetchone()[0]  # far faster than row by row
    return np.sort(np.fromstring(listed or "", np.int64, sep=" "), kind="stable")


def _sentences(rows: Integers) -> Integers:
    ids = rows >> _WORD_BITS
    return ids[np.diff(ids, prepend=-1) > 0]


def search(
    db: sqlite3.Connection, treebank: int, conditions: Sequence[Condition], page: slice
) -> tuple[int, dict[int, list[int]]]:
    """How many sentences meet all the conditions; and for one page, their matching words."""
    included = [_matches(db, treebank, c) for c in conditions if not c.exclude]
    if included:
        ids = _sentences(included[0])
    else:
        query = "SELECT id FROM sentences WHERE treebank = ? AND visible = 1"
        ids = np.sort(np.fromiter((row[0] for row in db.execute(query, [treebank])), np.int64))
    for rows in included[1:]:
        ids = ids[np.isin(ids, _sentences(rows))]
    for condition in (c for c in conditions if c.exclude):
        ids = ids[~np.isin(ids, _sentences(_matches(db, treebank, condition)))]
    found = {}
    for sentence in ids[page].tolist():
        first = sentence << _WORD_BITS
        bounds = [first, first + (1 << _WORD_BITS)]
        own = (rows[slice(*rows.searchsorted(bounds))] - first for rows in included)
        found[sentence] = sorted({number for numbers in own for number in numbers.tolist()})
    return len(ids), found
