"""The edits that a client can ask for, each saved as one revision or refused."""

from typing import Annotated, Literal

from pydantic import Field

from vnparse.errors import InputError, Schema
from vnparse.workbench.assistance.assistant import ANALYSES
from vnparse.workbench.assistance.models import Models
from vnparse.workbench.sentences import phrase_edits, word_edits
from vnparse.workbench.sentences.annotation import Annotation
from vnparse.workbench.storage import history, treebanks
from vnparse.workbench.storage.database import Database

Number = Annotated[int, Field(ge=0, lt=2**48)]
Text = Annotated[str, Field(max_length=1000)]


class SetHead(Schema):
    action: Literal["set_head"]
    word: Number
    head: Number


class SetColumn(Schema):
    action: Literal["set_column"]
    word: Number
    column: Literal["upos", "xpos", "deprel", "lemma", "feats", "misc"]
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


class Plain(Schema):
    action: Literal["accept", "derive", "merge_sentences"]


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
    | Plain,
    Field(discriminator="action"),
]


def _accept(annotation: Annotation) -> None:
    annotation.accepted = annotation.fixed_words = True
    annotation.fixed_tree = bool(annotation.tree)
    for row in annotation.words:
        row.confidence = None


def visible(revision: history.Revision) -> Annotation:
    if not revision.annotation:
        raise InputError("this sentence has been merged into another")
    return revision.annotation.model_copy(deep=True)


def _edited(annotation: Annotation, edit: Edit) -> Annotation:
    function = {
        "set_head": word_edits.set_head,
        "set_column": word_edits.set_column,
        "split_word": word_edits.split_word,
        "merge_words": word_edits.merge_words,
        "relabel": phrase_edits.relabel,
        "group": phrase_edits.group,
        "ungroup": phrase_edits.ungroup,
        "derive": phrase_edits.derive,
        "accept": _accept,
    }[edit.action]
    function(annotation, **edit.model_dump(exclude={"action"}))  # type: ignore[operator]
    if (tree := annotation.phrase()) and word_edits.count_words(tree) != len(annotation.words):
        raise InputError("the phrase tree would take that word for an empty element")
    return annotation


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
    action, ranked = edit.action.replace("_", " "), []
    if isinstance(edit, Reparse):  # before taking the lock that other writers wait for
        with database.reading() as db:
            latest = history.unchanged_since(db, treebank, sentence, base)
            assistant = models[treebanks.model_of(db, treebank)]
        ranked = assistant.reparsed(visible(latest), 1 if edit.rank == 1 else ANALYSES)
    with database.writing() as db:
        latest = history.unchanged_since(db, treebank, sentence, base)
        changes: list[tuple[history.Revision, Annotation | None]]
        if isinstance(edit, Restore):
            history.restore(db, author, latest, edit.number)
            return base + 1
        if isinstance(edit, Reparse):
            if edit.rank > len(ranked):
                raise InputError(f"the sentence has only {len(ranked)} analyses")
            changes = [(latest, ranked[edit.rank - 1])]
        elif edit.action == "split_sentence":
            first, second = word_edits.split_sentence(visible(latest), edit.word)
            changes = [(latest, first), (history.new_sentence(db, treebank, sentence), second)]
        elif edit.action == "merge_sentences":
            if not (following := history.neighbour(db, treebank, sentence, after=True)):
                raise InputError("the last sentence has none after it to merge with")
            other = history.revision(db, treebank, following)
            merged = word_edits.merge_sentences(visible(latest), visible(other))
            changes = [(latest, merged), (other, None)]
        else:
            changes = [(latest, _edited(visible(latest), edit))]
            action = f"set {edit.column}" if isinstance(edit, SetColumn) else action
        history.save(db, author, action, changes)
    return base + 1
