from typing import Annotated, Literal

from fastapi import APIRouter, Body, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import Field

from vnparse.parsing.options import InputFormat
from vnparse.trees.drawing import phrase_svg
from vnparse.workbench.actions.exchange import exported
from vnparse.workbench.actions.imports import text_of
from vnparse.workbench.queries.inventory import Kind
from vnparse.workbench.queries.search import Condition, search
from vnparse.workbench.storage import treebanks
from vnparse.workbench.storage.accounts import Role
from vnparse.workbench.web.access import (
    PAGE,
    Admin,
    Bench,
    Given,
    Id,
    Owner,
    Page,
    Reader,
    SignedIn,
)
from vnparse.workbench.web.views import Json, listing

router = APIRouter(prefix="/api/treebanks")
Name = Annotated[str, Field(min_length=1, max_length=200)]
_SUFFIXES = {"conllu": "conllu", "conllx": "conll", "brackets": "brackets"}


class ModelChoice(Given, str_strip_whitespace=True):
    model: str


class NewTreebank(ModelChoice):
    name: Name


class Grant(Given):
    name: Name
    role: Role | None


@router.get("")
def every(bench: Bench, user: SignedIn) -> list[Json]:
    with bench.database.reading() as db:
        roles = {treebank: bench.accounts.role(user, treebank) for treebank in treebanks.ids(db)}
        return [treebanks.summary(db, t) | {"role": role} for t, role in roles.items() if role]


@router.post("")
def create(bench: Bench, _: Owner, given: NewTreebank) -> Json:
    with bench.database.writing() as db:
        return {"id": treebanks.create(db, given.name, bench.models.offered(given.model))}


@router.get("/{treebank}")
def one(bench: Bench, user: Reader, treebank: Id) -> Json:
    with bench.database.reading() as db:
        return treebanks.summary(db, treebank) | {"role": bench.accounts.role(user, treebank)}


@router.put("/{treebank}")
def choose_model(bench: Bench, _: Admin, treebank: Id, given: ModelChoice) -> None:
    with bench.database.writing() as db:
        treebanks.set_model(db, treebank, bench.models.offered(given.model))


@router.delete("/{treebank}")
def delete(bench: Bench, _: Admin, treebank: Id) -> None:
    with bench.database.writing() as db:
        treebanks.delete(db, treebank)


@router.get("/{treebank}/names")
def names(bench: Bench, _: Reader, treebank: Id) -> dict[str, list[str]]:
    with bench.database.reading() as db:
        return bench.models[treebanks.model_of(db, treebank)].names()


@router.get("/{treebank}/roles")
def roles(bench: Bench, _: Admin, treebank: Id) -> dict[str, Role]:
    return bench.accounts.roles(treebank)


@router.put("/{treebank}/roles")
def grant(bench: Bench, _: Admin, treebank: Id, given: Grant) -> None:
    bench.accounts.grant(treebank, given.name, given.role)


@router.post("/{treebank}/imports")
async def add_file(
    bench: Bench,
    user: Admin,
    treebank: Id,
    request: Request,
    name: Annotated[str, Query(max_length=255)] = "text",
    format: InputFormat = "auto",
    encoding: str | None = None,
    model_labelled: bool = False,
) -> None:
    text = await run_in_threadpool(text_of, await request.body(), name, encoding, bench.max_upload)
    await run_in_threadpool(
        bench.importer.add, treebank, name, text, format, user.name, model_labelled
    )


@router.delete("/{treebank}/imports/{job}")
def cancel_import(bench: Bench, _: Admin, treebank: Id, job: Id) -> None:
    bench.importer.cancel(treebank, job)


@router.get("/{treebank}/export")
def export(
    bench: Bench,
    _: Reader,
    treebank: Id,
    format: Literal["conllu", "conllx", "brackets"] = "conllu",
    accepted: bool = False,
) -> Response:
    name = f"{'accepted' if accepted else 'treebank'}.{_SUFFIXES[format]}"
    return Response(
        exported(bench.database, treebank, format, accepted),
        headers={"Content-Disposition": f'attachment; filename="{name}"'},
        media_type="text/plain",
    )


@router.post("/{treebank}/search")
def find(
    bench: Bench,
    _: Reader,
    treebank: Id,
    conditions: Annotated[list[Condition], Body(min_length=1, max_length=10)],
    page: Page,
) -> Json:
    with bench.database.reading() as db:
        return listing(db, treebank, *search(db, treebank, conditions, page))


@router.get("/{treebank}/grammar")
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
    return {"total": total, "pages": -(-total // PAGE), "trees": trees}
