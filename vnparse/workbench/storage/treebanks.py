"""The treebanks of a database, and their sentences in reading or reviewing order."""

import sqlite3
import time
from typing import Any

from vnparse.workbench.errors import Conflict, Missing
from vnparse.workbench.storage.history import LATEST, stored
from vnparse.workbench.storage.index import reindex


def create(db: sqlite3.Connection, name: str, model: str) -> int:
    if db.execute("SELECT 1 FROM treebanks WHERE name = ?", [name]).fetchone():
        raise Conflict(f"there is already a treebank named “{name}”")
    query = "INSERT INTO treebanks (name, model) VALUES (?, ?)"
    return db.execute(query, [name, model]).lastrowid or 0


def ids(db: sqlite3.Connection) -> list[int]:
    return [row["id"] for row in db.execute("SELECT id FROM treebanks ORDER BY name")]


def model_of(db: sqlite3.Connection, treebank: int) -> str:
    if not (row := db.execute("SELECT model FROM treebanks WHERE id = ?", [treebank]).fetchone()):
        raise Missing("there is no such treebank")
    return row["model"]


def set_model(db: sqlite3.Connection, treebank: int, model: str) -> None:
    """It takes the place of any model that was adopted."""
    db.execute("UPDATE treebanks SET model = ?, training = NULL WHERE id = ?", [model, treebank])


def is_universal(db: sqlite3.Connection, treebank: int) -> bool:
    query = "SELECT 1 FROM treebanks WHERE id = ? AND universal"
    return bool(db.execute(query, [treebank]).fetchone())


def set_universal(db: sqlite3.Connection, treebank: int, universal: bool) -> None:
    db.execute("UPDATE treebanks SET universal = ? WHERE id = ?", [universal, treebank])


def add_file(db: sqlite3.Connection, treebank: int, name: str, author: str) -> int:
    query = "INSERT INTO files (treebank, name, author, time) VALUES (?, ?, ?, ?)"
    return db.execute(query, [treebank, name, author, time.time()]).lastrowid or 0


def files(db: sqlite3.Connection, treebank: int) -> list[dict[str, Any]]:
    """The imports of which some sentence is left, latest first."""
    rows = db.execute(
        "SELECT id, name, author, time, "
        "(SELECT count(*) FROM sentences WHERE file = f.id AND visible = 1) AS sentences "
        "FROM files f WHERE treebank = ? ORDER BY id DESC",
        [treebank],
    )
    return [dict(row) for row in rows if row["sentences"]]


def skip(db: sqlite3.Connection, sentence: int) -> None:
    db.execute("UPDATE sentences SET skipped = ? WHERE id = ?", [time.time(), sentence])


def summary(db: sqlite3.Connection, treebank: int) -> dict[str, Any]:
    own = db.execute("SELECT * FROM treebanks WHERE id = ?", [treebank]).fetchone()
    counts = db.execute(
        "SELECT count(*) AS sentences, coalesce(sum(accepted), 0) AS accepted FROM sentences "
        "WHERE treebank = ? AND visible = 1",
        [treebank],
    ).fetchone()
    unfinished = db.execute(
        "SELECT id, name, size, done, error FROM imports WHERE treebank = ?",
        [treebank],
    )
    return {**own, **counts, "imports": list(map(dict, unfinished))}


def delete(db: sqlite3.Connection, treebank: int) -> None:
    query = f"SELECT s.id, annotation FROM {LATEST} WHERE treebank = ? ORDER BY s.id"
    for sentence, annotation in db.execute(query, [treebank]).fetchall():
        reindex(db, treebank, sentence, stored(annotation), None)
    db.execute("DELETE FROM treebanks WHERE id = ?", [treebank])


def listed(
    db: sqlite3.Connection, treebank: int, queue: bool, page: slice
) -> tuple[int, list[int]]:
    """The queue is the model-labelled sentences, least confident first and skipped ones last."""
    chosen = "FROM sentences WHERE treebank = ? AND visible = 1" + " AND accepted = 0" * queue
    order = "skipped, confidence" if queue else "origin, part"
    rows = db.execute(
        f"SELECT id {chosen} ORDER BY {order} LIMIT ? OFFSET ?",
        [treebank, page.stop - page.start, page.start],
    )
    total = db.execute(f"SELECT count(*) {chosen}", [treebank]).fetchone()[0]
    return total, [row["id"] for row in rows]
