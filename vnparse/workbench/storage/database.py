"""One SQLite file. A write is on the disk by the time its transaction ends."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from vnparse.errors import InputError

FORMAT_VERSION = 1
_APPLICATION = int.from_bytes(b"vnwb")


class Database:
    def __init__(self, path: Path) -> None:
        self.path, self._writer = path, threading.Lock()
        try:
            self._kept = self._connect()
            self._prepare(self._kept)
        except sqlite3.Error as error:
            raise InputError(f"{path}: cannot be opened as a workbench database: {error}") from None

    def _connect(self) -> sqlite3.Connection:
        db = sqlite3.connect(self.path, 60, isolation_level=None, check_same_thread=False)
        db.row_factory = sqlite3.Row
        return db

    def _prepare(self, db: sqlite3.Connection) -> None:
        if not db.execute("SELECT 1 FROM sqlite_master").fetchall():
            schema = Path(__file__).with_name("schema.sql").read_text(encoding="utf-8")
            db.executescript(
                f"BEGIN; {schema} PRAGMA application_id = {_APPLICATION}; "
                f"PRAGMA user_version = {FORMAT_VERSION}; COMMIT;"
            )
        if db.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION:
            raise InputError(f"{self.path}: this is another program's database")
        if (version := db.execute("PRAGMA user_version").fetchone()[0]) > FORMAT_VERSION:
            raise InputError(f"{self.path}: the database has format {version}; upgrade vnparse")
        db.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;"
        )

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        """One unchanging view, which holds up no writer."""
        with closing(self._connect()) as db:
            db.execute("BEGIN")
            yield db

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        with self._writer, self._kept:
            self._kept.execute("BEGIN IMMEDIATE")
            yield self._kept

    def close(self) -> None:
        with self._writer:
            self._kept.close()
