"""Fine-tunes a treebank's model on its accepted sentences, by running `vnparse train`.

One training runs at a time. Its folder holds its data and checkpoints, so a restart resumes it.
"""

import json
import logging
import shutil
import sqlite3
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from vnparse.errors import InputError
from vnparse.files import replacing
from vnparse.workbench.assistance import watchdog
from vnparse.workbench.assistance.models import Models
from vnparse.workbench.background import Worker
from vnparse.workbench.errors import Conflict
from vnparse.workbench.sentences.validation import findings
from vnparse.workbench.sentences.writing import written
from vnparse.workbench.storage import history, trainings, treebanks
from vnparse.workbench.storage.database import Database

log = logging.getLogger(__name__)
FEWEST_SENTENCES = 20
_DATA, _LOG = "accepted.conllu", "train.log"
_POLL_SECONDS = 0.3


class Trainer(Worker):
    """`keys` are added to every `vnparse train` command."""

    def __init__(self, database: Database, models: Models, keys: Sequence[str] = ()) -> None:
        super().__init__()
        self.database, self.models, self.keys = database, models, keys

    def folder(self, training: sqlite3.Row) -> Path:
        return self.database.model_folder / training["folder"]

    def add(self, treebank: int, author: str) -> int:
        with self.database.writing() as db:
            summary = treebanks.summary(db, treebank)
            if summary["accepted"] < FEWEST_SENTENCES:
                raise InputError(
                    f"training needs {FEWEST_SENTENCES} accepted sentences, "
                    f"and this treebank has {summary['accepted']}"
                )
            training = trainings.create(db, treebank, author)
        self.wake()
        return training

    def resume(self, treebank: int, training: int) -> None:
        with self.database.writing() as db:
            if trainings.one(db, treebank, training)["state"] != "failed":
                raise Conflict("only a training that failed can be resumed")
            trainings.require_idle(db, treebank)
            trainings.update(db, training, state="running", error=None)
        self.wake()

    def drop(self, treebank: int, training: int) -> None:
        """Stops it if it is running, and deletes its files."""
        with self.database.writing() as db:
            row, adopted = trainings.one(db, treebank, training), trainings.adopted(db, treebank)
            if adopted and adopted["id"] == training:
                raise Conflict(
                    "this model is in use; adopt another first, or choose one in Settings"
                )
            for other in trainings.every(db, treebank):
                if other["parent"] == training and other["state"] in ("running", "failed"):
                    raise Conflict("an unfinished training starts from this model; drop that first")
            trainings.update(db, training, state="dropped")
        self.discard(row)

    def discard(self, training: sqlite3.Row) -> None:
        shutil.rmtree(self.folder(training), ignore_errors=True)

    def progress(self, training: sqlite3.Row) -> dict[str, Any] | None:
        with suppress(OSError, ValueError):
            return json.loads((self.database.run_of(training) / "progress.json").read_text("utf-8"))
        return None

    def step(self) -> bool:
        with self.database.reading() as db:
            query = "SELECT * FROM trainings WHERE state = 'running' ORDER BY id"
            if not (training := db.execute(query).fetchone()):
                return False
        try:
            outcome = self._run(training)
        except Exception as error:  # shown beside the training; the next one must still run
            log.error("training failed: %s", error, exc_info=not isinstance(error, InputError))
            outcome = {"state": "failed", "error": str(error)}
        with self.database.writing() as db:
            if (wanted := self._is_wanted(db, training)) and outcome:
                trainings.update(db, training["id"], **outcome)
        if not wanted:
            self.discard(training)
        return True

    def _is_wanted(self, db: sqlite3.Connection, training: sqlite3.Row) -> bool:
        query = "SELECT 1 FROM trainings WHERE id = ? AND state = 'running'"
        return bool(db.execute(query, [training["id"]]).fetchone())

    def _write_data(self, training: sqlite3.Row) -> None:
        """The accepted sentences in which the validator finds no error."""
        treebank, blocks = training["treebank"], []
        with self.database.reading() as db:
            conventions = self.models.conventions(db, treebank)
            for sentence, _ in history.in_order(db, treebank, accepted_only=True):
                annotation = history.current(db, treebank, sentence)
                if not any(finding.error for finding in findings(annotation, conventions)):
                    blocks.append(written(annotation, sentence, "conllu"))
        if len(blocks) < FEWEST_SENTENCES:
            raise InputError(
                f"training needs {FEWEST_SENTENCES} accepted sentences without errors, and there "
                f"are {len(blocks)}; the page Problems lists the errors"
            )
        with self.database.writing() as db:
            trainings.update(db, training["id"], sentences=len(blocks))
        self.folder(training).mkdir(parents=True, exist_ok=True)
        with replacing(self.folder(training) / _DATA) as scratch:
            scratch.write_text("".join(blocks), encoding="utf-8")

    def _command(self, training: sqlite3.Row) -> list[str]:
        folder = self.folder(training)
        if training["parent"]:
            with self.database.reading() as db:
                parent = trainings.one(db, training["treebank"], training["parent"])
            init = str(self.database.model_of(parent))
        else:
            init = self.models.offered(training["model"])
        keys = [
            f"init={init}",
            f"data.root={folder / _DATA}",
            f"output={self.database.run_of(training)}",
            "trainer.progress=false",
        ]
        train = [sys.executable, "-P", "-m", "vnparse.cli", "train", *keys, *self.keys]
        return [sys.executable, "-P", watchdog.__file__, str(folder / "server.lock"), *train]

    def _wait(self, process: subprocess.Popen[bytes], training: sqlite3.Row) -> int | None:
        """Its exit status, or None once the server stops or the training is dropped."""
        while not self.stopping:
            with suppress(subprocess.TimeoutExpired):
                return process.wait(_POLL_SECONDS)
            with self.database.reading() as db:
                if not self._is_wanted(db, training):
                    break
        return None

    def _run(self, training: sqlite3.Row) -> dict[str, Any] | None:
        """The columns to store, or None if it was interrupted."""
        folder = self.folder(training)
        if not (folder / _DATA).exists():
            self._write_data(training)
        with (
            (folder / _LOG).open("wb") as messages,
            subprocess.Popen(
                self._command(training),
                stdin=subprocess.PIPE,  # leaving this block closes it, which ends the run
                stdout=messages,
                stderr=messages,
                start_new_session=True,  # Ctrl-C is for the server, and must not fail the run
            ) as process,
        ):
            status = self._wait(process, training)
        if status is None:
            return None
        if status:
            lines = (folder / _LOG).read_text("utf-8", errors="replace").strip().splitlines()
            raise InputError(
                f"it ended with status {status}: {lines[-1] if lines else 'no message'}"
            )
        scores = self.database.run_of(training) / "scores.json"
        return {"state": "finished", "scores": scores.read_text("utf-8")}
