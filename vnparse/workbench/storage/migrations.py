"""Brings a database to the present format. A new one takes every step, so there is one schema."""

import sqlite3
from collections import Counter, defaultdict
from pathlib import Path

from vnparse.workbench.storage import index
from vnparse.workbench.storage.history import LATEST, stored

FORMAT_VERSION = 2
APPLICATION = int.from_bytes(b"vnwb")
_PAUSE_BETWEEN_IMPORTS = 60  # seconds


def _count_vocabulary(db: sqlite3.Connection) -> None:
    counts = defaultdict[int, Counter[index.Value]](Counter)
    for treebank, annotation in db.execute(f"SELECT treebank, annotation FROM {LATEST}"):
        counts[treebank].update(index.vocabulary_of(stored(annotation)))
    for treebank, uses in counts.items():
        index.add_uses(db, treebank, uses)


def _recover_files(db: sqlite3.Connection) -> None:
    """Format 1 names the file in each first revision. A run of those was one import."""
    insertion = "INSERT INTO files (treebank, name, author, time) VALUES (?, ?, ?, ?)"
    first_revisions = db.execute(
        "SELECT treebank, origin, substr(action, 8), author, time FROM sentences s "
        "JOIN revisions ON sentence = s.id AND number = 1 WHERE action LIKE 'import %' "
        "ORDER BY treebank, s.id"
    ).fetchall()
    last_source, last_time, file = None, 0.0, None
    for treebank, origin, name, author, time in first_revisions:
        source = treebank, name, author
        if source != last_source or time > last_time + _PAUSE_BETWEEN_IMPORTS:
            file = db.execute(insertion, [*source, time]).lastrowid
        last_source, last_time = source, time
        db.execute(
            "UPDATE sentences SET file = ? WHERE treebank = ? AND visible IN (0, 1) AND origin = ?",
            [file, treebank, origin],
        )

    for job, *source, begun in db.execute(
        "SELECT id, treebank, name, author, stored > 0 FROM imports"
    ).fetchall():
        latest = "SELECT max(id) FROM files WHERE treebank = ? AND name = ? AND author = ?"
        file = db.execute(latest, source).fetchone()[0] if begun else None
        now = db.execute("SELECT strftime('%s', 'now')").fetchone()[0]
        file = file or db.execute(insertion, [*source, now]).lastrowid
        db.execute("UPDATE imports SET file = ? WHERE id = ?", [file, job])


def _fill_format_2(db: sqlite3.Connection) -> None:
    _count_vocabulary(db)
    _recover_files(db)
    db.execute(
        "UPDATE treebanks SET universal = 0 WHERE id IN (SELECT treebank FROM sentences "
        "JOIN sources ON sentence = id GROUP BY treebank HAVING avg(format = 'conllu') < 0.5)"
    )


def migrate(db: sqlite3.Connection, version: int) -> None:
    """From `version`, which is 0 for an empty file. It happens whole or not at all."""
    steps = range(version + 1, FORMAT_VERSION + 1)
    scripts = [Path(__file__).with_name(f"format-{step}.sql").read_text("utf-8") for step in steps]
    with db:
        db.executescript("BEGIN IMMEDIATE;\n" + "\n".join(scripts))
        if 2 in steps:
            _fill_format_2(db)
        db.execute(f"PRAGMA application_id = {APPLICATION}")
        db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
