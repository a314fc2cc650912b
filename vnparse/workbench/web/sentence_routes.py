from typing import Annotated

from fastapi import APIRouter
from pydantic import Field

from vnparse.workbench.actions import editing
from vnparse.workbench.assistance.assistant import ANALYSES
from vnparse.workbench.sentences.annotation import differences
from vnparse.workbench.storage import history, treebanks
from vnparse.workbench.web.access import Annotator, Bench, Given, Id, Page, Reader, Services
from vnparse.workbench.web.views import Json, drawn, editable, listing

router = APIRouter(prefix="/api/treebanks/{treebank}/sentences")


class Change(Given):
    base: editing.Number
    edit: editing.Edit


class Comment(Given, str_strip_whitespace=True):
    text: Annotated[str, Field(min_length=1, max_length=5000)]


def _opened(bench: Services, treebank: int, sentence: int, number: int | None = None) -> Json:
    with bench.database.reading() as db:
        shown = history.revision(db, treebank, sentence, number)
        conventions = bench.models.conventions(db, treebank)
        return {
            "revision": shown.number,
            "annotation": shown.annotation and editable(shown.annotation, conventions),
            "merged": not shown.annotation and history.was_merged(db, sentence, shown.number),
            "previous": history.neighbour(db, treebank, sentence, after=False),
            "next": history.neighbour(db, treebank, sentence, after=True),
            "revisions": history.revisions(db, sentence),
            "comments": history.comments(db, sentence),
        }


@router.get("")
def every(bench: Bench, _: Reader, treebank: Id, page: Page, queue: bool = False) -> Json:
    with bench.database.reading() as db:
        total, found = treebanks.listed(db, treebank, queue, page)
        return listing(db, treebank, total, dict.fromkeys(found, ()))


@router.get("/{sentence}")
def one(bench: Bench, _: Reader, treebank: Id, sentence: Id) -> Json:
    return _opened(bench, treebank, sentence)


@router.post("/{sentence}/edits")
def edit(bench: Bench, user: Annotator, treebank: Id, sentence: Id, given: Change) -> Json:
    """Answers with the author's own revision, even if another has followed it already."""
    number = editing.apply(
        bench.database, bench.models, treebank, sentence, given.base, user.name, given.edit
    )
    return _opened(bench, treebank, sentence, number)


@router.post("/{sentence}/skip")
def skip(bench: Bench, _: Annotator, treebank: Id, sentence: Id) -> None:
    """Sends it to the end of the queue."""
    with bench.database.writing() as db:
        history.revision(db, treebank, sentence)
        treebanks.skip(db, sentence)


@router.get("/{sentence}/analyses")
def analyses(bench: Bench, _: Reader, treebank: Id, sentence: Id) -> list[Json]:
    with bench.database.reading() as db:
        annotation = editing.visible(history.revision(db, treebank, sentence))
        own = bench.models.of_treebank(bench.database, db, treebank)
    assistant = bench.models.suited(own, annotation.text())
    annotation.accepted, annotation.tree = False, None
    return [
        drawn(other.sentence()) | {"differences": differences(annotation, other)}
        for other in assistant.reparsed(annotation, ANALYSES)
    ]


@router.get("/{sentence}/revisions/{number}")
def compare(bench: Bench, _: Reader, treebank: Id, sentence: Id, number: Id) -> Json:
    """With the latest."""
    with bench.database.reading() as db:
        old, new = (history.revision(db, treebank, sentence, n).annotation for n in (number, None))
    changed = differences(old, new) if old and new else ["Deleted, or merged into another sentence"]
    return (drawn(old.sentence()) if old else {}) | {"differences": changed}


@router.post("/{sentence}/comments")
def comment(
    bench: Bench, user: Annotator, treebank: Id, sentence: Id, given: Comment
) -> list[Json]:
    with bench.database.writing() as db:
        history.revision(db, treebank, sentence)
        history.add_comment(db, sentence, user.name, given.text)
        return history.comments(db, sentence)
