"""Sentences as lists of revisions. Nothing is overwritten: restoring adds a revision too."""

import sqlite3
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from vnparse.workbench.errors import Conflict, Missing
from vnparse.workbench.sentences.annotation import Annotation
from vnparse.workbench.storage.index import add_sentences, reindex

LATEST = "sentences s JOIN revisions r ON r.sentence = s.id AND r.number = s.revision"


@dataclass
class Revision:
    """Without an annotation, the sentence has been merged or deleted, or is yet to be made."""

    treebank: int
    sentence: int
    number: int = 0
    author: str = ""
    annotation: Annotation | None = None


def stored(text: str | None) -> Annotation | None:
    return Annotation.model_validate_json(text) if text else None


def revision(
    db: sqlite3.Connection, treebank: int, sentence: int, number: int | None = None
) -> Revision:
    """By default, the latest."""
    row = db.execute(
        "SELECT number, author, annotation FROM sentences s JOIN revisions ON sentence = s.id "
        "WHERE s.id = ? AND treebank = ? AND number = coalesce(?, revision)",
        [sentence, treebank, number],
    ).fetchone()
    if not row:
        raise Missing(f"there is no such {'sentence' if number is None else 'revision'}")
    return Revision(treebank, sentence, row["number"], row["author"], stored(row["annotation"]))


def current(db: sqlite3.Connection, treebank: int, sentence: int) -> Annotation:
    """Of a sentence that this transaction has found to be visible."""
    annotation = revision(db, treebank, sentence).annotation
    assert annotation
    return annotation


def in_order(
    db: sqlite3.Connection, treebank: int, accepted_only: bool = False
) -> list[tuple[int, int]]:
    """Each visible sentence, with the number of its latest revision."""
    rows = db.execute(
        "SELECT id, revision FROM sentences WHERE treebank = ? AND visible = 1 AND accepted >= ? "
        "ORDER BY origin, part",
        [treebank, accepted_only],
    )
    return list(map(tuple, rows))


def last_revision(db: sqlite3.Connection, sentence: int | None = None) -> int:
    """The id of the revision that was saved last, of one sentence or of any."""
    if sentence is None:
        return db.execute("SELECT coalesce(max(id), 0) FROM revisions").fetchone()[0]
    return db.execute("SELECT max(id) FROM revisions WHERE sentence = ?", [sentence]).fetchone()[0]


def was_merged(db: sqlite3.Connection, sentence: int, number: int) -> bool:
    """Whether a revision without an annotation gave its text to another sentence."""
    query = "SELECT change FROM revisions WHERE sentence = ? AND number = ?"
    return db.execute(query, [sentence, number]).fetchone()[0] is not None


def unchanged_since(db: sqlite3.Connection, treebank: int, sentence: int, base: int) -> Revision:
    latest = revision(db, treebank, sentence)
    if latest.number != base:
        raise Conflict(
            f"{latest.author} saved revision {latest.number} while you were on revision {base}, "
            "so your change was not saved"
        )
    return latest


def new_sentence(
    db: sqlite3.Connection, treebank: int, after: int | None = None, file: int | None = None
) -> Revision:
    """At the end of the treebank, or just after another."""
    if after is None:
        origin, part = db.execute("SELECT coalesce(max(id), 0) + 1, 0 FROM sentences").fetchone()
    else:
        query = "SELECT origin, part + 1, file FROM sentences WHERE id = ?"
        origin, part, file = db.execute(query, [after]).fetchone()
        db.execute(
            "UPDATE sentences SET part = part + 1 "
            "WHERE treebank = ? AND visible IN (0, 1) AND origin = ? AND part >= ?",
            [treebank, origin, part],
        )
    query = "INSERT INTO sentences (treebank, origin, part, file) VALUES (?, ?, ?, ?)"
    return Revision(treebank, db.execute(query, [treebank, origin, part, file]).lastrowid or 0)


def neighbour(db: sqlite3.Connection, treebank: int, sentence: int, after: bool) -> int | None:
    beyond, order = (">", "ASC") if after else ("<", "DESC")
    row = db.execute(
        f"SELECT id FROM sentences WHERE treebank = ? AND visible = 1 AND (origin, part) {beyond} "
        f"(SELECT origin, part FROM sentences WHERE id = ?) ORDER BY origin {order}, part {order} "
        "LIMIT 1",
        [treebank, sentence],
    ).fetchone()
    return row and row["id"]


def _add_revision(
    db: sqlite3.Connection,
    author: str,
    action: str,
    old: Revision,
    new: Annotation | None,
    change: int | None = None,
    operation: int | None = None,
) -> None:
    content = new and new.model_dump_json(exclude_defaults=True)
    db.execute(
        "INSERT INTO revisions "
        "(sentence, number, change, author, time, action, annotation, operation) "
        "VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
        [old.sentence, old.number + 1, change, author, time.time(), action, content, operation],
    )
    summary = [True, new.accepted, new.confidence()] if new else [False, False, None]
    db.execute(
        "UPDATE sentences SET revision = ?, visible = ?, accepted = ?, confidence = ? WHERE id = ?",
        [old.number + 1, *summary, old.sentence],
    )


def append(
    db: sqlite3.Connection,
    author: str,
    action: str,
    treebank: int,
    file: int | None,
    annotations: Iterable[Annotation],
) -> list[int]:
    """Adds sentences at the end of a treebank, and returns their ids."""
    added = {}
    for annotation in annotations:
        blank = new_sentence(db, treebank, file=file)
        _add_revision(db, author, action, blank, annotation)
        added[blank.sentence] = annotation
    add_sentences(db, treebank, added)
    return list(added)


def save(
    db: sqlite3.Connection,
    author: str,
    action: str,
    changes: Sequence[tuple[Revision, Annotation | None]],
    operation: int | None = None,
) -> None:
    """Each change is the latest revision, read in this transaction, and what is to follow it."""
    change = None
    if len(changes) > 1:
        change = db.execute("SELECT max(id) + 1 FROM revisions").fetchone()[0]
    for old, new in changes:
        _add_revision(db, author, action, old, new, change, operation)
        reindex(db, old.treebank, old.sentence, old.annotation, new)


def restore(db: sqlite3.Connection, author: str, latest: Revision, number: int) -> None:
    """Sentences that were since split from it or merged with it go back too, so no text is lost."""
    treebank = latest.treebank
    changes = [(latest, revision(db, treebank, latest.sentence, number).annotation)]
    partners = db.execute(
        "SELECT other.sentence, other.number FROM revisions own JOIN revisions other "
        "ON other.change = own.change AND other.sentence != own.sentence "
        "WHERE own.sentence = ? AND own.number > ? ORDER BY own.number DESC",
        [latest.sentence, number],
    ).fetchall()
    rewound: dict[int, Annotation | None] = {}
    for partner, made in partners:  # latest first, each as that change left it
        now = rewound.get(partner, revision(db, treebank, partner).annotation)
        if now != revision(db, treebank, partner, made).annotation:
            raise Conflict(
                f"sentence {partner} shares text with that revision and has changed since; "
                f"restore its revision {made} first, or merge and split by hand"
            )
        rewound[partner] = (
            revision(db, treebank, partner, made - 1).annotation if made > 1 else None
        )
    for partner, annotation in rewound.items():
        if (current := revision(db, treebank, partner)).annotation != annotation:
            changes.append((current, annotation))
    save(db, author, f"restore revision {number}", changes)


def revisions(db: sqlite3.Connection, sentence: int) -> list[dict[str, Any]]:
    query = "SELECT number, author, time, action FROM revisions WHERE sentence = ? ORDER BY 1 DESC"
    return list(map(dict, db.execute(query, [sentence])))


def comments(db: sqlite3.Connection, sentence: int) -> list[dict[str, Any]]:
    query = "SELECT author, time, text FROM comments WHERE sentence = ? ORDER BY id"
    return list(map(dict, db.execute(query, [sentence])))


def add_comment(db: sqlite3.Connection, sentence: int, author: str, text: str) -> None:
    query = "INSERT INTO comments (sentence, author, time, text) VALUES (?, ?, ?, ?)"
    db.execute(query, [sentence, author, time.time(), text])
