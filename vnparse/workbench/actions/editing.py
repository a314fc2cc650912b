"""The edits that a client can ask for, each saved as one revision or refused."""

import sqlite3
from collections.abc import Callable
from typing import Annotated, Literal

from pydantic import Field

from vnparse.errors import InputError, Schema
from vnparse.workbench.assistance.assistant import ANALYSES, Assistant
from vnparse.workbench.assistance.models import Models
from vnparse.workbench.sentences import (
    agreement,
    metadata,
    phrase_edits,
    sentence_edits,
    word_edits,
)
from vnparse.workbench.sentences.annotation import Annotation
from vnparse.workbench.storage import history, operations
from vnparse.workbench.storage.database import Database

Number = Annotated[int, Field(ge=0, lt=2**48)]
Text = Annotated[str, Field(max_length=1000)]
Changes = list[tuple[history.Revision, Annotation | None]]


class SetHead(Schema):
    action: Literal["set_head"]
    word: Number
    head: Number


class SetColumn(Schema):
    action: Literal["set_column"]
    word: Number
    column: Literal["text", "upos", "xpos", "deprel", "lemma", "feats", "misc"]
    value: Text


class SplitWord(Schema):
    action: Literal["split_word"]
    word: Number
    at: Number


class AtWord(Schema):
    action: Literal["merge_words", "split_sentence"]
    word: Number


class Relabel(Schema):
    action: Literal["relabel"]
    node: Number
    label: Text


class Group(Schema):
    action: Literal["group"]
    first: Number
    last: Number
    label: Text


class Ungroup(Schema):
    action: Literal["ungroup"]
    node: Number


class Reparse(Schema):
    action: Literal["reparse"]
    rank: Annotated[int, Field(ge=1, le=ANALYSES)] = 1


class Restore(Schema):
    action: Literal["restore"]
    number: Number


class SetMetadata(Schema):
    action: Literal["set_metadata"]
    lines: Annotated[list[Annotated[str, Field(max_length=20_000)]], Field(max_length=200)]


class Plain(Schema):
    action: Literal["accept", "unaccept", "delete", "derive", "keep_tree", "merge_sentences"]


Edit = Annotated[
    SetHead
    | SetColumn
    | SplitWord
    | AtWord
    | Relabel
    | Group
    | Ungroup
    | Reparse
    | Restore
    | SetMetadata
    | Plain,
    Field(discriminator="action"),
]


def _accept(annotation: Annotation) -> None:
    annotation.accepted = annotation.fixed_words = True
    annotation.fixed_arcs, annotation.faults = False, []
    agreement.fit_draft_tree(annotation)
    for row in annotation.words:
        row.confidence = None


def _unaccept(annotation: Annotation) -> None:
    if not annotation.accepted:
        raise InputError("this sentence is not accepted")
    annotation.accepted, annotation.fixed_arcs = False, True


_FUNCTIONS: dict[str, Callable[..., None]] = {
    "set_head": word_edits.set_head,
    "set_column": word_edits.set_column,
    "split_word": word_edits.split_word,
    "merge_words": word_edits.merge_words,
    "relabel": phrase_edits.relabel,
    "group": phrase_edits.group,
    "ungroup": phrase_edits.ungroup,
    "derive": phrase_edits.derive,
    "keep_tree": phrase_edits.keep_tree,
    "set_metadata": metadata.set_metadata,
    "accept": _accept,
    "unaccept": _unaccept,
}


def visible(revision: history.Revision) -> Annotation:
    if not revision.annotation:
        raise InputError("this sentence has been deleted, or merged into another")
    return revision.annotation.model_copy(deep=True)


def edited(before: Annotation, *edits: Edit) -> Annotation:
    """A copy with edits that stay within the sentence."""
    after = before.model_copy(deep=True)
    for edit in edits:
        _FUNCTIONS[edit.action](after, **edit.model_dump(exclude={"action"}))
    agreement.follow_arcs(before, after)
    if (tree := after.phrase()) and word_edits.count_words(tree) != len(after.words):
        raise InputError("the phrase tree would take that word for an empty element")
    return after


def _reanalysed(assistant: Assistant, annotation: Annotation, rank: int) -> Annotation:
    ranked = assistant.reparsed(annotation, 1 if rank == 1 else ANALYSES)
    if rank > len(ranked):
        raise InputError(f"the sentence has only {len(ranked)} analyses")
    ranked[rank - 1].fixed_arcs = rank > 1
    return ranked[rank - 1]


def _changes(db: sqlite3.Connection, latest: history.Revision, edit: Edit) -> Changes:
    treebank, sentence, annotation = latest.treebank, latest.sentence, visible(latest)
    if edit.action == "delete":
        return [(latest, None)]
    if edit.action == "split_sentence":
        first, second = sentence_edits.split_sentence(annotation, edit.word)
        for part in (first, second):
            agreement.follow_arcs(annotation, part)
        return [(latest, first), (history.new_sentence(db, treebank, sentence), second)]
    if edit.action == "merge_sentences":
        if not (following := history.neighbour(db, treebank, sentence, after=True)):
            raise InputError("the last sentence has none after it to merge with")
        other = history.revision(db, treebank, following)
        merged = sentence_edits.merge_sentences(annotation, visible(other))
        if not merged.fixed_tree:
            agreement.follow_arcs(annotation, merged)
        # A sentence that was accepted is a person's work, whatever it is joined to.
        if annotation.accepted != visible(other).accepted:
            merged.fixed_arcs = True
        return [(latest, merged), (other, None)]
    return [(latest, edited(annotation, edit))]


def apply(
    database: Database,
    models: Models,
    treebank: int,
    sentence: int,
    base: int,
    author: str,
    edit: Edit,
) -> int:
    """Returns the new revision's number. `base` is the one that the author was looking at."""
    reparsed = None
    if isinstance(edit, Reparse):  # before taking the lock that other writers wait for
        with database.reading() as db:
            annotation = visible(history.unchanged_since(db, treebank, sentence, base))
            assistant = models.suited(models.of_treebank(database, db, treebank), annotation.text())
        reparsed = _reanalysed(assistant, annotation, edit.rank)

    with database.writing() as db:
        latest = history.unchanged_since(db, treebank, sentence, base)
        if isinstance(edit, Restore):
            history.restore(db, author, latest, edit.number)
            return base + 1
        changes: Changes = [(latest, reparsed)] if reparsed else _changes(db, latest, edit)
        operation = None
        if edit.action == "delete":
            operation = operations.begin(db, treebank, author, f"delete sentence {sentence}")
        action = f"set {edit.column}" if isinstance(edit, SetColumn) else edit.action
        history.save(db, author, action.replace("_", " "), changes, operation)
    return base + 1
