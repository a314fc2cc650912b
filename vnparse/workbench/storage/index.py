"""The index of words, and each treebank's vocabulary. Both follow every saved revision.

Each word is a row of a full-text index, whose terms are hashes of (treebank, key, value). Removing
a row takes the terms that it was added with, so they are part of the database's format.
"""

import re
import sqlite3
import unicodedata
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from hashlib import blake2b

from vnparse.workbench.sentences.annotation import Annotation, Row

WORD_BITS = 12  # a rowid is the sentence's id, and then the word's number
# The fields of the vocabulary that each key of the index covers
FIELDS = {
    "word": ("text",),
    "tag": ("upos", "xpos"),
    "label": ("deprel",),
    "attribute": ("attribute",),
}
_TONE = re.compile(r"([\u0300\u0301\u0303\u0309\u0323])(\S+)")
_INSERTION = "INSERT INTO words (rowid, terms) VALUES (?, ?)"

Value = tuple[str, str]  # a field of the vocabulary, and what it holds


@lru_cache(maxsize=1 << 17)
def term(treebank: int, side: str, key: str, value: str) -> str:
    """Blind to case, to underscores for spaces, and to where a tone mark stands."""
    value = " ".join(unicodedata.normalize("NFD", value.casefold()).replace("_", " ").split())
    described = f"{treebank} {side} {key} " + _TONE.sub(r"\2\1", value)
    return blake2b(described.encode(), digest_size=8).hexdigest()


def _attributes(row: Row) -> list[str]:
    lemma = row.lemma and f"Lemma={row.lemma}"
    return [
        item for item in "|".join(filter(None, [row.feats, row.misc, lemma])).split("|") if item
    ]


def _values(row: Row) -> Iterator[tuple[str, str]]:
    yield "word", row.text
    yield from (("tag", tag) for tag in (row.upos, row.xpos) if tag)
    if row.deprel:
        yield from (("label", label) for label in {row.deprel, row.deprel.partition(":")[0]})
    for item in _attributes(row):
        yield from (("attribute", each) for each in {item, item.partition("=")[0]} if each)


def _rows(treebank: int, sentence: int, annotation: Annotation) -> Iterator[tuple[int, str]]:
    values = [list(_values(row)) for row in annotation.words]
    for number, row in enumerate(annotation.words, 1):
        terms = {term(treebank, "own", *pair) for pair in values[number - 1]}
        if row.head:
            terms |= {term(treebank, "head", *pair) for pair in values[row.head - 1]}
        yield (sentence << WORD_BITS) + number, " ".join(sorted(terms))


def vocabulary_of(annotation: Annotation | None) -> Iterator[Value]:
    for row in annotation.words if annotation else ():
        for field in ("text", "upos", "xpos", "deprel"):
            if value := getattr(row, field):
                yield field, value
        for item in _attributes(row):
            yield "attribute", item


def add_uses(db: sqlite3.Connection, treebank: int, uses: Counter[Value]) -> None:
    db.executemany(
        "INSERT INTO vocabulary VALUES (?, ?, ?, ?) "
        "ON CONFLICT (treebank, field, value) DO UPDATE SET uses = uses + excluded.uses",
        [(treebank, *value, count) for value, count in uses.items() if count],
    )


def in_use(db: sqlite3.Connection, treebank: int, field: str) -> list[str]:
    """Commonest first."""
    rows = db.execute(
        "SELECT value FROM vocabulary WHERE treebank = ? AND field = ? AND uses > 0 "
        "ORDER BY uses DESC",
        [treebank, field],
    )
    return [row[0] for row in rows]


def add_sentences(db: sqlite3.Connection, treebank: int, new: dict[int, Annotation]) -> None:
    """Indexes new sentences, by their ids, and updates the vocabulary once for them all."""
    uses = Counter[Value]()
    for sentence, annotation in new.items():
        db.executemany(_INSERTION, _rows(treebank, sentence, annotation))
        uses.update(vocabulary_of(annotation))
    add_uses(db, treebank, uses)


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
    db.executemany(_INSERTION, sorted(after - before))

    uses = Counter(vocabulary_of(new))
    uses.subtract(vocabulary_of(old))
    add_uses(db, treebank, uses)
