"""Changes that are undone as a whole: a deletion, or a replacement over many sentences."""

import sqlite3
import time
from typing import Any

from vnparse.workbench.errors import Missing


def begin(db: sqlite3.Connection, treebank: int, author: str, description: str) -> int:
    query = "INSERT INTO operations (treebank, author, time, description) VALUES (?, ?, ?, ?)"
    return db.execute(query, [treebank, author, time.time(), description]).lastrowid or 0


def one(db: sqlite3.Connection, treebank: int, operation: int) -> sqlite3.Row:
    query = "SELECT * FROM operations WHERE id = ? AND treebank = ?"
    if not (row := db.execute(query, [operation, treebank]).fetchone()):
        raise Missing("there is no such change")
    return row


def revisions(db: sqlite3.Connection, operation: int) -> list[tuple[int, int]]:
    """The sentence and number of each revision that it saved."""
    query = "SELECT sentence, number FROM revisions WHERE operation = ? ORDER BY id"
    return list(map(tuple, db.execute(query, [operation])))


def set_undone(db: sqlite3.Connection, operation: int) -> None:
    db.execute("UPDATE operations SET undone = 1 WHERE id = ?", [operation])


def recent(db: sqlite3.Connection, treebank: int, page: slice) -> tuple[int, list[dict[str, Any]]]:
    """How many there are, and one page of them, latest first."""
    rows = db.execute(
        "SELECT id, author, time, description, undone, "
        "(SELECT count(*) FROM revisions WHERE operation = o.id) AS sentences "
        "FROM operations o WHERE treebank = ? ORDER BY id DESC LIMIT ? OFFSET ?",
        [treebank, page.stop - page.start, page.start],
    )
    total = db.execute("SELECT count(*) FROM operations WHERE treebank = ?", [treebank])
    return total.fetchone()[0], list(map(dict, rows))
