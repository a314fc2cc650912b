"""Files wait in the database, and one thread stores their sentences. A restart goes on."""

import logging
import sqlite3
import tempfile
import threading
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from vnparse.errors import InputError
from vnparse.files import split_lines
from vnparse.files.reading import read_pieces
from vnparse.formats.passages import KINDS
from vnparse.formats.treebanks import detected
from vnparse.trees.phrases import spaced
from vnparse.trees.scheme import Scheme
from vnparse.workbench.actions import exchange
from vnparse.workbench.actions.exchange import Entry
from vnparse.workbench.assistance.models import Models
from vnparse.workbench.refusals import TooLarge
from vnparse.workbench.sentences.annotation import Annotation
from vnparse.workbench.storage import history, treebanks
from vnparse.workbench.storage.database import Database

log = logging.getLogger(__name__)
_BATCH = 200  # sentences in one transaction, for which editors wait


def text_of(content: bytes, name: str, encoding: str | None, most: int) -> str:
    """Unzipped, and at most this many characters."""
    pieces, size = [], 0
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "upload")).write_bytes(content)
        try:
            for piece in read_pieces(path, encoding):
                pieces.append(piece)
                if (size := size + len(piece)) > most:
                    raise TooLarge(f"{name}: is too large when unzipped; raise max_upload_mb")
        except InputError as error:
            raise type(error)(str(error).replace(str(path), name)) from None
    return "".join(pieces)


class Importer:
    def __init__(self, database: Database, models: Models, scheme: Scheme) -> None:
        self.database, self.models, self.scheme = database, models, scheme
        self._wake, self._stopping = threading.Semaphore(0), False
        self._thread = threading.Thread(target=self._work, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping = True
        self._wake.release()
        self._thread.join()

    def add(
        self, treebank: int, name: str, text: str, format: str, author: str, model_labelled: bool
    ) -> None:
        """A treebank file with any fault is refused whole."""
        if format == "auto":
            format, _ = detected(split_lines(text), name, "text")
        sentences = exchange.stretches(text, name, format)
        if not (text.strip() if format in KINDS else sum(1 for _ in sentences)):
            raise InputError(f"{name}: holds no sentences")
        with self.database.writing() as db:
            treebanks.model_of(db, treebank)
            job = db.execute(
                "INSERT INTO imports (treebank, name, author, format, model_labelled, size) "
                "VALUES (?, ?, ?, ?, ?, ?)",
                [treebank, name, author, format, model_labelled, len(text)],
            ).lastrowid
            db.execute("INSERT INTO import_texts VALUES (?, ?)", [job, text])
        self._wake.release()

    def cancel(self, treebank: int, job: int) -> None:
        """The sentences stored so far stay."""
        with self.database.writing() as db:
            db.execute("DELETE FROM imports WHERE id = ? AND treebank = ?", [job, treebank])

    def _work(self) -> None:
        with self.database.writing() as db:  # a restart may have removed the cause
            db.execute("UPDATE imports SET error = NULL WHERE error IS NOT NULL")
        while not self._stopping:
            if not (job := self._next()):
                self._wake.acquire()
                continue
            try:
                self._run(job)
            except Exception as error:  # shown beside the import; the next one must still run
                log.error("%s: %s", job["name"], error, exc_info=not isinstance(error, InputError))
                with self.database.writing() as db:
                    db.execute("UPDATE imports SET error = ? WHERE id = ?", [str(error), job["id"]])

    def _next(self) -> sqlite3.Row | None:
        with self.database.reading() as db:
            return db.execute(
                "SELECT i.*, text, model FROM imports i JOIN import_texts USING (id) "
                "JOIN treebanks t ON t.id = treebank WHERE error IS NULL ORDER BY i.id LIMIT 1"
            ).fetchone()

    def _entries(self, job: sqlite3.Row) -> Iterator[Entry]:
        done, format = job["done"], job["format"]
        if format not in KINDS:
            every = exchange.entries(job["text"], format, self.scheme, job["model_labelled"])
            yield from islice(every, job["stored"], None)
            return
        for sentence in self.models[job["model"]].sentences(
            job["text"][done:], job["name"], format
        ):
            for word in sentence.words if format == "words" else ():
                word.text = spaced(word.text)
            annotation = Annotation.of(sentence)
            annotation.fixed_words = format == "words"
            yield Entry(annotation, None, done + sentence.end)

    def _run(self, job: sqlite3.Row) -> None:
        found = self._entries(job)
        while not self._stopping:
            batch = list(islice(found, _BATCH))
            finished = len(batch) < _BATCH
            with self.database.writing() as db:
                progress = [job["size"] if finished else batch[-1].end, len(batch), job["id"]]
                query = "UPDATE imports SET done = ?, stored = stored + ? WHERE id = ?"
                if not db.execute(query, progress).rowcount:
                    return  # it was cancelled
                for annotation, source, _ in batch:
                    new = history.new_sentence(db, job["treebank"])
                    history.save(db, job["author"], f"import {job['name']}", [(new, annotation)])
                    if source:
                        row = [new.sentence, job["format"], source]
                        db.execute("INSERT INTO sources VALUES (?, ?, ?)", row)
                if finished:
                    db.execute("DELETE FROM imports WHERE id = ?", [job["id"]])
                    return
