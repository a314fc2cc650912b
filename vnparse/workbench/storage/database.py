"""One SQLite file. A write is on the disk by the time its transaction ends."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from vnparse.errors import InputError
from vnparse.workbench.storage.migrations import APPLICATION, FORMAT_VERSION, migrate


class Database:
    """Models that are trained on its treebanks lie beside the file, in `model_folder`."""

    def __init__(self, path: Path) -> None:
        self.path, self._writer, self._turnstile = path, threading.Lock(), threading.Lock()
        self.model_folder = path.resolve().with_name(f"{path.resolve().name}.models")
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
            migrate(db, 0)
        if db.execute("PRAGMA application_id").fetchone()[0] != APPLICATION:
            raise InputError(f"{self.path}: this is another program's database")
        if (version := db.execute("PRAGMA user_version").fetchone()[0]) > FORMAT_VERSION:
            raise InputError(f"{self.path}: the database has format {version}; upgrade vnparse")
        db.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;"
        )
        if version < FORMAT_VERSION:
            migrate(db, version)

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        """One unchanging view, which holds up no writer."""
        with closing(self._connect()) as db:
            db.execute("BEGIN")
            yield db

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """Whoever is waiting goes next, so a long job in batches cannot starve an editor."""
        with self._turnstile:
            self._writer.acquire()
        try:
            with self._kept:
                self._kept.execute("BEGIN IMMEDIATE")
                yield self._kept
        finally:
            self._writer.release()

    def run_of(self, training: sqlite3.Row) -> Path:
        """The output of `vnparse train`, within the training's folder."""
        return self.model_folder / training["folder"] / "run"

    def model_of(self, training: sqlite3.Row) -> Path:
        return self.run_of(training) / "model"

    def close(self) -> None:
        with self._writer:
            self._kept.close()
