"""Changes to many sentences, with one undo. They are saved in batches, so editors can go on."""

import sqlite3
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Literal, TypeVar

from pydantic import Field

from vnparse.errors import InputError, Schema
from vnparse.workbench.actions.editing import SetColumn, Text, edited
from vnparse.workbench.errors import Conflict, Missing
from vnparse.workbench.queries.search import Condition, Hits, search
from vnparse.workbench.sentences import agreement, word_edits
from vnparse.workbench.sentences.annotation import Annotation
from vnparse.workbench.storage import history, operations
from vnparse.workbench.storage.database import Database

_BATCH = 100
_COLUMN_NAMES = {"deprel": "label", "upos": "tag", "xpos": "fine tag", "text": "spelling"}
T = TypeVar("T")


class Replacement(Schema, str_strip_whitespace=True):
    """Sets a column of the words that the first condition finds, if it holds `old`, or always."""

    conditions: Annotated[list[Condition], Field(min_length=1, max_length=10)]
    column: Literal["text", "upos", "xpos", "deprel", "lemma", "feats"]
    old: Text = ""
    new: Text


@dataclass
class Preview:
    """`changes` has each sentence's changing words. `as_of` is the last revision that was seen."""

    as_of: int
    changes: dict[int, list[int]] = field(default_factory=dict)
    refused: int = 0
    reason: str | None = None  # of the first refusal


@dataclass
class Outcome:
    """`left` counts the sentences that were left alone, as someone had changed them meanwhile."""

    operation: int
    changed: int
    left: int


def _in_batches(
    database: Database, items: Sequence[T], change: Callable[[sqlite3.Connection, T], bool]
) -> tuple[int, int]:
    """How many items were changed, and how many were not."""
    changed = 0
    for start in range(0, len(items), _BATCH):
        with database.writing() as db:
            changed += sum(change(db, item) for item in items[start : start + _BATCH])
    return changed, len(items) - changed


def _candidates(annotation: Annotation, words: list[int], wanted: Replacement) -> Iterator[int]:
    for word in words:
        now = getattr(annotation.words[word - 1], wanted.column) or ""
        if now != wanted.new and wanted.old in ("", now):
            yield word


def _hits(db: sqlite3.Connection, treebank: int, wanted: Replacement) -> Hits:
    if all(condition.exclude for condition in wanted.conditions):
        raise InputError("a replacement needs a condition “with”, which finds the words to change")
    return search(db, treebank, wanted.conditions)


def preview(db: sqlite3.Connection, treebank: int, wanted: Replacement) -> Preview:
    hits, plan = _hits(db, treebank, wanted), Preview(history.last_revision(db))
    for sentence in hits.sentences:
        annotation = history.current(db, treebank, sentence)
        for word in _candidates(annotation, hits.words(sentence, 1), wanted):
            try:
                word_edits.set_column(annotation, word, wanted.column, wanted.new)
            except InputError as error:
                plan.refused += 1
                plan.reason = plan.reason or f"sentence {sentence}: {error}"
            else:
                plan.changes.setdefault(sentence, []).append(word)
    return plan


def _described(wanted: Replacement) -> str:
    """Such as "set label to iobj where label is obj and head tag is VERB"."""
    column = _COLUMN_NAMES.get(wanted.column, wanted.column)
    first = next(condition for condition in wanted.conditions if not condition.exclude)
    fields = first.dependent.model_dump()
    fields |= {f"head {name}": value for name, value in first.head}
    if wanted.old:
        fields[column] = wanted.old
    tests = " and ".join(f"{name} is {value}" for name, value in fields.items() if value)
    return f"set {column} to {wanted.new or '_'}" + (f" where {tests}" if tests else "")


def replace(
    database: Database, treebank: int, author: str, wanted: Replacement, as_of: int
) -> Outcome:
    """Only in sentences that are as they were in the preview that gave `as_of`."""
    with database.reading() as db:
        changes = preview(db, treebank, wanted).changes
    if not changes:
        raise InputError("there is nothing to replace")
    action = _described(wanted)
    with database.writing() as db:
        operation = operations.begin(db, treebank, author, action)

    def change(db: sqlite3.Connection, sentence: int) -> bool:
        latest = history.revision(db, treebank, sentence)
        if not latest.annotation or history.last_revision(db, sentence) > as_of:
            return False
        edits = [
            SetColumn(action="set_column", word=word, column=wanted.column, value=wanted.new)
            for word in changes[sentence]
        ]
        history.save(db, author, action, [(latest, edited(latest.annotation, *edits))], operation)
        return True

    return Outcome(operation, *_in_batches(database, list(changes), change))


def delete_file(database: Database, treebank: int, author: str, file: int) -> Outcome:
    """Deletes the sentences of one import, and ends it if it is still going."""
    with database.writing() as db:
        query = "SELECT name FROM files WHERE id = ? AND treebank = ?"
        if not (row := db.execute(query, [file, treebank]).fetchone()):
            raise Missing("there is no such import")
        db.execute("DELETE FROM imports WHERE file = ?", [file])
        action = f"delete the import {row['name']}"
        operation = operations.begin(db, treebank, author, action)
        query = "SELECT id FROM sentences WHERE file = ? AND visible = 1 ORDER BY id"
        sentences = [row["id"] for row in db.execute(query, [file])]

    def delete(db: sqlite3.Connection, sentence: int) -> bool:
        latest = history.revision(db, treebank, sentence)
        if latest.annotation:
            history.save(db, author, action, [(latest, None)], operation)
        return bool(latest.annotation)

    return Outcome(operation, *_in_batches(database, sentences, delete))


def _cells_put_back(before: Annotation, after: Annotation, now: Annotation) -> Annotation | None:
    """Keeps the later work on a sentence. None if that work has touched the same cells."""
    if [row.text for row in after.words] != [row.text for row in now.words]:
        return None
    result = now.model_copy(deep=True)
    for number, (old, new) in enumerate(zip(before.words, after.words, strict=True), 1):
        row = result.words[number - 1]
        for column in ("text", "upos", "xpos", "deprel", "lemma", "feats"):
            was, became = getattr(old, column), getattr(new, column)
            if was == became:
                continue
            if getattr(row, column) != became:
                return None
            if column == "text":
                word_edits.respell(result, number, was)
            setattr(row, column, was)
            if column != "text" and column not in old.corrected:
                row.corrected = [name for name in row.corrected if name != column]
    agreement.follow_arcs(now, result)
    return result


def undo(database: Database, treebank: int, author: str, operation: int) -> Outcome:
    with database.reading() as db:
        row = operations.one(db, treebank, operation)
        saved = operations.revisions(db, operation)
    if row["undone"]:
        raise Conflict("that has been undone already")

    def put_back(db: sqlite3.Connection, revision: tuple[int, int]) -> bool:
        sentence, number = revision
        latest = history.revision(db, treebank, sentence)
        before = history.revision(db, treebank, sentence, number - 1).annotation
        after = history.revision(db, treebank, sentence, number).annotation
        if latest.number == number or (after and latest.annotation == after):
            restored = before
        elif before and after and latest.annotation:
            restored = _cells_put_back(before, after, latest.annotation)
        else:
            restored = None
        if restored:
            history.save(db, author, f"undo: {row['description']}", [(latest, restored)])
        return bool(restored)

    counts = _in_batches(database, saved, put_back)
    with database.writing() as db:
        operations.set_undone(db, operation)
    return Outcome(operation, *counts)
