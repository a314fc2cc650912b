"""The validator's findings over a whole treebank."""

import threading
import time
from collections import Counter
from dataclasses import dataclass

from vnparse.workbench.sentences.validation import Conventions, Finding, findings
from vnparse.workbench.storage import history
from vnparse.workbench.storage.database import Database

_SECONDS = 0.5  # of checking, for one request


@dataclass
class Report:
    """So far: `unchecked` sentences wait for a later request."""

    by_sentence: dict[int, list[Finding]]
    unchecked: int

    def kinds(self) -> Counter[str]:
        """How many sentences have each kind of finding."""
        counts = Counter[str]()
        for found in self.by_sentence.values():
            counts.update({finding.kind for finding in found})
        return counts


class Checker:
    """Remembers each revision's findings, so that only changed sentences are checked again."""

    def __init__(self, database: Database) -> None:
        self.database, self._lock = database, threading.Lock()
        self._known: dict[tuple[int, Conventions], dict[int, tuple[int, list[Finding]]]] = {}

    def report(self, treebank: int, conventions: Conventions) -> Report:
        report = Report({}, 0)
        with self._lock, self.database.reading() as db:
            known = self._known.setdefault((treebank, conventions), {})
            deadline = time.monotonic() + _SECONDS
            for sentence, revision in history.in_order(db, treebank):
                checked, found = known.get(sentence, (0, []))
                if checked != revision:
                    if time.monotonic() > deadline:
                        report.unchecked += 1
                        continue
                    found = findings(history.current(db, treebank, sentence), conventions)
                    known[sentence] = revision, found
                if found:
                    report.by_sentence[sentence] = found
        return report
