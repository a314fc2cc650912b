"""Files wait in the database, and one thread stores their sentences. A restart goes on."""

import logging
import sqlite3
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from vnparse.errors import InputError
from vnparse.files import split_lines
from vnparse.files.reading import read_pieces
from vnparse.formats.passages import KINDS
from vnparse.formats.treebanks import detected
from vnparse.trees.phrases import spaced
from vnparse.trees.scheme import Scheme
from vnparse.workbench.actions.entries import Entry, entries, has_parser_marks, stretches
from vnparse.workbench.assistance.models import Models
from vnparse.workbench.background import Worker
from vnparse.workbench.errors import Question, TooLarge
from vnparse.workbench.sentences.annotation import Annotation
from vnparse.workbench.sentences.validation import LANGUAGES, foreign_language, is_universal
from vnparse.workbench.storage import history, trainings, treebanks
from vnparse.workbench.storage.database import Database

log = logging.getLogger(__name__)
_BATCH = 200  # sentences in one transaction, for which editors wait
_SAMPLE = 20_000  # characters, from which a text's language is judged
_MOST_TYPOS = (
    0.1  # the share of labels outside Universal Dependencies, in a treebank that follows it
)


@dataclass
class Upload:
    """If `model_labelled` is None, trees are a person's unless the file has a parser's marks."""

    name: str
    text: str
    format: str = "auto"
    model_labelled: bool | None = None

    def actual_format(self) -> str:
        if self.format != "auto":
            return self.format
        return detected(split_lines(self.text), self.name, "text")[0]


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


def _store(db: sqlite3.Connection, job: sqlite3.Row, batch: list[Entry]) -> None:
    action, annotations = f"import {job['name']}", [entry.annotation for entry in batch]
    added = history.append(db, job["author"], action, job["treebank"], job["file"], annotations)
    for sentence, entry in zip(added, batch, strict=True):
        if entry.source:
            row = [sentence, job["format"], entry.source]
            db.execute("INSERT INTO sources VALUES (?, ?, ?)", row)


class Importer(Worker):
    def __init__(self, database: Database, models: Models, scheme: Scheme) -> None:
        super().__init__()
        self.database, self.models, self.scheme = database, models, scheme

    def start(self) -> None:
        with self.database.writing() as db:  # a restart may have removed the cause
            db.execute("UPDATE imports SET error = NULL WHERE error IS NOT NULL")
        super().start()

    def _sample(self, upload: Upload) -> list[Annotation]:
        found = entries(upload.text, upload.name, upload.actual_format(), self.scheme, True)
        return [entry.annotation for entry in islice(found, _BATCH)]

    def ask(self, treebank: int, upload: Upload, any_language: bool) -> None:
        """Raises the first `Question` that a person should answer before this is imported."""
        has_trees = upload.actual_format() not in KINDS
        text = upload.text[:_SAMPLE]
        if has_trees:
            text = " ".join(annotation.text() for annotation in self._sample(upload))
        with self.database.reading() as db:
            own = self.models.conventions(db, treebank).language
        if own and not any_language and (other := foreign_language(text, own)):
            message = f"{upload.name} is {LANGUAGES[other]}, but this treebank is {LANGUAGES[own]}"
            raise Question("language", message)
        if has_trees and text and upload.model_labelled is None:
            marks = " It bears the marks of a parser." * has_parser_marks(upload.text)
            raise Question("author", f"{upload.name} holds trees.{marks}")

    def _has_own_labels(self, upload: Upload) -> bool:
        rows = [row for annotation in self._sample(upload) for row in annotation.words]
        labels = [row.deprel for row in rows if row.deprel]
        strange = [label for label in labels if not is_universal("deprel", label)]
        return len(set(strange)) > 2 and len(strange) > _MOST_TYPOS * len(labels)

    def add(self, treebank: int, author: str, upload: Upload) -> None:
        """Faults in CoNLL are mended and noted. Any other damaged file is refused whole.

        A treebank's first file decides whether its labels are checked as Universal Dependencies.
        """
        name, text, format = upload.name, upload.text, upload.actual_format()
        has_trees = format not in KINDS
        if not (sum(1 for _ in stretches(text, name, format)) if has_trees else text.strip()):
            raise InputError(f"{name}: holds no sentences")
        own_labels = has_trees and self._has_own_labels(upload)
        by_model = (
            has_parser_marks(text) if upload.model_labelled is None else upload.model_labelled
        )

        with self.database.writing() as db:
            treebanks.model_of(db, treebank)
            if own_labels and not treebanks.files(db, treebank):
                treebanks.set_universal(db, treebank, False)
            file = treebanks.add_file(db, treebank, name, author)
            job = db.execute(
                "INSERT INTO imports (treebank, name, author, format, model_labelled, size, file) "
                "VALUES (?, ?, ?, ?, ?, ?, ?)",
                [treebank, name, author, format, by_model, len(text), file],
            ).lastrowid
            db.execute("INSERT INTO import_texts VALUES (?, ?)", [job, text])
        self.wake()

    def cancel(self, treebank: int, job: int) -> None:
        """The sentences stored so far stay."""
        with self.database.writing() as db:
            db.execute("DELETE FROM imports WHERE id = ? AND treebank = ?", [job, treebank])

    def step(self) -> bool:
        if not (job := self._next()):
            return False
        try:
            self._run(job)
        except Exception as error:  # shown beside the import; the next one must still run
            log.error("%s: %s", job["name"], error, exc_info=not isinstance(error, InputError))
            with self.database.writing() as db:
                db.execute("UPDATE imports SET error = ? WHERE id = ?", [str(error), job["id"]])
        return True

    def _next(self) -> sqlite3.Row | None:
        with self.database.reading() as db:
            return db.execute(
                "SELECT i.*, text, training FROM imports i JOIN import_texts USING (id) "
                "JOIN treebanks t ON t.id = treebank WHERE error IS NULL ORDER BY i.id LIMIT 1"
            ).fetchone()

    def _entries(self, job: sqlite3.Row) -> Iterator[Entry]:
        done, name, format = job["done"], job["name"], job["format"]
        if format not in KINDS:
            every = entries(job["text"], name, format, self.scheme, job["model_labelled"])
            yield from islice(every, job["stored"], None)
            return
        with self.database.reading() as db:
            own = self.models.of_treebank(self.database, db, job["treebank"])
        for assistant, text, offset in self.models.stretches(own, job["text"][done:]):
            for sentence in assistant.sentences(text, name, format):
                for word in sentence.words if format == "words" else ():
                    word.text = spaced(word.text)
                annotation = Annotation.of(sentence)
                annotation.fixed_words = format == "words"
                yield Entry(annotation, None, done + offset + sentence.end)

    def _run(self, job: sqlite3.Row) -> None:
        found = self._entries(job)
        while not self.stopping:
            batch = list(islice(found, _BATCH))
            finished = len(batch) < _BATCH
            with self.database.writing() as db:
                adopted = trainings.adopted(db, job["treebank"])
                if (adopted and adopted["id"]) != job["training"]:
                    return  # to be taken up again with the new model
                progress = [job["size"] if finished else batch[-1].end, len(batch), job["id"]]
                query = "UPDATE imports SET done = ?, stored = stored + ? WHERE id = ?"
                if not db.execute(query, progress).rowcount:
                    return  # it was cancelled
                _store(db, job, batch)
                if finished:
                    db.execute("DELETE FROM imports WHERE id = ?", [job["id"]])
                    return
