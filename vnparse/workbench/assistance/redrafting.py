"""Has a newly adopted model draft the unaccepted sentences again, keeping every correction."""

import sqlite3
from collections import defaultdict

from vnparse.workbench.assistance.assistant import Assistant
from vnparse.workbench.assistance.models import Models
from vnparse.workbench.background import Worker
from vnparse.workbench.sentences.annotation import Annotation
from vnparse.workbench.storage import history, trainings
from vnparse.workbench.storage.database import Database
from vnparse.workbench.storage.history import Revision

AUTHOR = "the parser"
_BATCH = 64


class Redrafter(Worker):
    def __init__(self, database: Database, models: Models) -> None:
        super().__init__()
        self.database, self.models = database, models

    def adopt(self, treebank: int, training: int) -> None:
        with self.database.reading() as db:
            row = trainings.one(db, treebank, training)
        if row["state"] == "finished":  # a model that does not load is refused here
            self.models.trained(self.database.model_of(row))
        with self.database.writing() as db:
            trainings.adopt(db, treebank, training)
        self.wake()

    def step(self) -> bool:
        with self.database.reading() as db:
            training = db.execute(
                "SELECT t.* FROM trainings t JOIN treebanks b ON b.training = t.id "
                "WHERE redrafted IS NOT NULL ORDER BY redrafted"
            ).fetchone()
            if not training:
                return False
            treebank = training["treebank"]
            sentences = trainings.to_redraft(db, treebank, training["redrafted"], _BATCH)
            by_assistant = self._by_assistant(db, treebank, sentences)

        changes: list[tuple[Revision, Annotation]] = []
        for assistant, revisions in by_assistant.items():
            drafts = assistant.redrafted([r.annotation for r in revisions if r.annotation])
            changes += zip(revisions, drafts, strict=True)

        with self.database.writing() as db:
            now = trainings.adopted(db, treebank)
            if not now or tuple(now) != tuple(training):
                return True
            for old, draft in changes:
                # Whoever edited it meanwhile is working on it, and can ask for a reparse.
                untouched = history.revision(db, treebank, old.sentence).number == old.number
                if untouched and draft != old.annotation:
                    history.save(db, AUTHOR, "redraft", [(old, draft)])
            trainings.update(db, training["id"], redrafted=sentences[-1] if sentences else None)
        return True

    def _by_assistant(
        self, db: sqlite3.Connection, treebank: int, sentences: list[int]
    ) -> dict[Assistant, list[Revision]]:
        own, groups = self.models.of_treebank(self.database, db, treebank), defaultdict(list)
        for sentence in sentences:
            latest = history.revision(db, treebank, sentence)
            if latest.annotation and not latest.annotation.fixed_arcs:
                groups[self.models.suited(own, latest.annotation.text())].append(latest)
        return groups
