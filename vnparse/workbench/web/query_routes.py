"""Questions about a whole treebank, and replacing what a search finds."""

from typing import Annotated

from fastapi import APIRouter, Body, Response

from vnparse.trees.drawing import phrase_svg
from vnparse.workbench.actions import bulk
from vnparse.workbench.actions.editing import Number
from vnparse.workbench.actions.exports import exported
from vnparse.workbench.errors import Forbidden
from vnparse.workbench.queries.inventory import Kind
from vnparse.workbench.queries.search import Condition, search
from vnparse.workbench.storage import history, operations
from vnparse.workbench.web.access import Annotator, Bench, Given, Id, Page, Reader
from vnparse.workbench.web.views import ExportFormat, Json, download, listing, paged

router = APIRouter(prefix="/api/treebanks/{treebank}")
Conditions = Annotated[list[Condition], Body(min_length=1, max_length=10)]


class Proposal(bulk.Replacement, Given):
    pass


class Confirmation(Proposal):
    as_of: Number


@router.post("/search")
def find(bench: Bench, _: Reader, treebank: Id, conditions: Conditions, page: Page) -> Json:
    with bench.database.reading() as db:
        hits = search(db, treebank, conditions)
        marked = {sentence: hits.words(sentence) for sentence in hits.sentences[page]}
        return listing(db, treebank, len(hits.sentences), marked)


@router.post("/search/export")
def export_hits(
    bench: Bench, _: Reader, treebank: Id, conditions: Conditions, format: ExportFormat = "conllu"
) -> Response:
    with bench.database.reading() as db:
        found = set(search(db, treebank, conditions).sentences)
    text = exported(bench.database, treebank, format, accepted_only=False, tidy=True, among=found)
    return download(text, "hits", format)


@router.post("/replace/preview")
def preview(bench: Bench, _: Annotator, treebank: Id, given: Proposal, page: Page) -> Json:
    with bench.database.reading() as db:
        plan = bulk.preview(db, treebank, given)
        shown = listing(db, treebank, len(plan.changes), dict(list(plan.changes.items())[page]))
        for row in shown["sentences"]:
            words = history.current(db, treebank, row["id"]).words
            row["old"] = [getattr(words[number - 1], given.column) for number in row["marked"]]
    words_changed = sum(map(len, plan.changes.values()))
    totals = {"words": words_changed, "refused": plan.refused, "reason": plan.reason}
    return shown | totals | {"as_of": plan.as_of}


@router.post("/replace")
def replace(bench: Bench, user: Annotator, treebank: Id, given: Confirmation) -> bulk.Outcome:
    return bulk.replace(bench.database, treebank, user.name, given, given.as_of)


@router.get("/operations")
def recent_operations(bench: Bench, _: Reader, treebank: Id, page: Page) -> Json:
    with bench.database.reading() as db:
        total, rows = operations.recent(db, treebank, page)
    return paged(total) | {"operations": rows}


@router.post("/operations/{operation}/undo")
def undo(bench: Bench, user: Annotator, treebank: Id, operation: Id) -> bulk.Outcome:
    with bench.database.reading() as db:
        author = operations.one(db, treebank, operation)["author"]
    if author != user.name and bench.accounts.role(user, treebank) != "admin":
        raise Forbidden(f"only {author} or an admin may undo that")
    return bulk.undo(bench.database, treebank, user.name, operation)


@router.get("/findings")
def findings(bench: Bench, _: Reader, treebank: Id, page: Page, kind: str = "") -> Json:
    """Sentences with errors come first. Ask again while some are `unchecked`."""
    with bench.database.reading() as db:
        conventions = bench.models.conventions(db, treebank)
    report = bench.checker.report(treebank, conventions)

    chosen = {}
    for sentence, found in report.by_sentence.items():
        if wanted := [finding for finding in found if kind in ("", finding.kind)]:
            chosen[sentence] = wanted
    ordered = sorted(chosen, key=lambda sentence: not any(f.error for f in chosen[sentence]))
    marked = {}
    for sentence in ordered[page]:
        marked[sentence] = [finding.word for finding in chosen[sentence] if finding.word]
    with bench.database.reading() as db:
        shown = listing(db, treebank, len(chosen), marked)
    for row in shown["sentences"]:
        row["findings"] = [finding._asdict() for finding in chosen[row["id"]]]
    return shown | {"kinds": report.kinds().most_common(), "unchecked": report.unchecked}


@router.get("/grammar")
def grammar(
    bench: Bench,
    _: Reader,
    treebank: Id,
    page: Page,
    kind: Kind = "dig",
    rare: bool = False,
    containing: str = "",
) -> Json:
    total, found = bench.inventory.page(treebank, kind, rare, containing, page)
    trees = [vars(listed) | {"shape": phrase_svg(listed.shape)} for listed in found]
    return paged(total) | {"trees": trees}


@router.get("/grammar/sentences")
def sentences_of_tree(
    bench: Bench, _: Reader, treebank: Id, page: Page, kind: Kind = "dig", tree: str = ""
) -> Json:
    anchors = bench.inventory.anchors(treebank, kind, tree)
    with bench.database.reading() as db:
        return listing(db, treebank, len(anchors), dict(list(anchors.items())[page]))
