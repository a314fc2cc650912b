"""The record of each run of fine-tuning, and which model a treebank has adopted."""

import secrets
import sqlite3
import time
from typing import Any

from vnparse.workbench.errors import Conflict, Missing


def one(db: sqlite3.Connection, treebank: int, training: int) -> sqlite3.Row:
    query = "SELECT * FROM trainings WHERE id = ? AND treebank = ?"
    if not (row := db.execute(query, [training, treebank]).fetchone()):
        raise Missing("there is no such training")
    return row


def every(db: sqlite3.Connection, treebank: int) -> list[sqlite3.Row]:
    return db.execute(
        "SELECT * FROM trainings WHERE treebank = ? ORDER BY id", [treebank]
    ).fetchall()


def adopted(db: sqlite3.Connection, treebank: int) -> sqlite3.Row | None:
    query = "SELECT t.* FROM trainings t JOIN treebanks b ON b.training = t.id WHERE b.id = ?"
    return db.execute(query, [treebank]).fetchone()


def require_idle(db: sqlite3.Connection, treebank: int) -> None:
    if any(row["state"] == "running" for row in every(db, treebank)):
        raise Conflict("this treebank is training already; wait for that, or stop it")


def create(db: sqlite3.Connection, treebank: int, author: str) -> int:
    """The folder's name is random, so that no run takes up what another database left there."""
    require_idle(db, treebank)
    folder = f"{time.strftime('%Y-%m-%d')}-{secrets.token_hex(4)}"
    created = db.execute(
        "INSERT INTO trainings (treebank, author, time, folder, model, parent) "
        "SELECT id, ?, ?, ?, model, training FROM treebanks WHERE id = ?",
        [author, time.time(), folder, treebank],
    )
    return created.lastrowid or 0


def update(db: sqlite3.Connection, training: int, **columns: Any) -> None:
    assignments = ", ".join(f"{column} = ?" for column in columns)
    db.execute(f"UPDATE trainings SET {assignments} WHERE id = ?", [*columns.values(), training])


def adopt(db: sqlite3.Connection, treebank: int, training: int) -> None:
    """Its model drafts from now on, and is yet to go over the sentences that are there."""
    row = one(db, treebank, training)
    if row["state"] != "finished":
        raise Conflict(f"only a finished training can be adopted, and this one is {row['state']}")
    query = "UPDATE treebanks SET training = ?, model = ? WHERE id = ?"
    db.execute(query, [training, row["model"], treebank])
    update(db, training, redrafted=0)


def to_redraft(db: sqlite3.Connection, treebank: int, after: int, most: int = -1) -> list[int]:
    rows = db.execute(
        "SELECT id FROM sentences WHERE treebank = ? AND visible = 1 AND accepted = 0 AND id > ? "
        "ORDER BY id LIMIT ?",
        [treebank, after, most],
    )
    return [row[0] for row in rows]
