"""The models that a server offers. Clients choose among their names, and never give a path."""

import sqlite3
import threading
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from itertools import groupby
from pathlib import Path

from vnparse.errors import InputError
from vnparse.files import split_lines
from vnparse.models.storage import bundled_names
from vnparse.parsing.parser import Hardware
from vnparse.text.scripts import SCRIPTS
from vnparse.workbench.assistance.assistant import Assistant
from vnparse.workbench.sentences.validation import Conventions, foreign_language
from vnparse.workbench.storage import trainings, treebanks
from vnparse.workbench.storage.database import Database

_TRAINED_IN_MEMORY = 4


class Models:
    """The user's own are loaded at once, to show their faults, and the bundled ones when wanted.

    A model that was trained on a treebank serves that treebank alone.
    """

    def __init__(self, own: Sequence[str] = (), hardware: Hardware | None = None) -> None:
        # A large model downloads its encoder, so it is offered only if the server is given it.
        small = [name for name in bundled_names() if not name.endswith("-large")]
        self.names = list(dict.fromkeys([*own, *sorted(small, reverse=True)]))
        self.hardware, self._lock = hardware or Hardware(), threading.Lock()
        self._loaded = {name: Assistant(name, self.hardware) for name in own}
        self._trained = lru_cache(_TRAINED_IN_MEMORY)(self._load)

    def _load(self, folder: Path) -> Assistant:
        return Assistant(str(folder), self.hardware)

    def offered(self, name: str) -> str:
        if name not in self.names:
            raise InputError(f"this server has no model “{name}”; start it with that ckpt=")
        return name

    def __getitem__(self, name: str) -> Assistant:
        with self._lock:
            if self.offered(name) not in self._loaded:
                self._loaded[name] = Assistant(name, self.hardware)
            return self._loaded[name]

    def trained(self, folder: Path) -> Assistant:
        if not folder.is_dir():
            raise InputError(
                f"the trained model {folder} is missing; put it back, or choose another in Settings"
            )
        with self._lock:
            return self._trained(folder)

    def of_treebank(self, database: Database, db: sqlite3.Connection, treebank: int) -> Assistant:
        if training := trainings.adopted(db, treebank):
            return self.trained(database.model_of(training))
        return self[treebanks.model_of(db, treebank)]

    def language(self, name: str) -> str | None:
        """The bundled language that shares this model's script. It loads no model."""
        if name not in self._loaded:
            return name if name in SCRIPTS else None
        return self._loaded[name].language

    def conventions(self, db: sqlite3.Connection, treebank: int) -> Conventions:
        language = self.language(treebanks.model_of(db, treebank))
        return Conventions(treebanks.is_universal(db, treebank), language)

    def suited(self, assistant: Assistant, text: str) -> Assistant:
        """That assistant, unless the text is evidently in the other bundled language."""
        other = foreign_language(text, assistant.language)
        return self[other] if other else assistant

    def stretches(self, assistant: Assistant, text: str) -> Iterator[tuple[Assistant, str, int]]:
        """Runs of lines, each with the model that suits it and with its offset."""
        offset = 0
        for suited, lines in groupby(split_lines(text), partial(self.suited, assistant)):
            stretch = "".join(lines)
            yield suited, stretch, offset
            offset += len(stretch)
