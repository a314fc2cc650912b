"""Files in and out of a treebank."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from vnparse.parsing.options import InputFormat
from vnparse.workbench.actions import bulk
from vnparse.workbench.actions.exports import exported
from vnparse.workbench.actions.imports import Upload, text_of
from vnparse.workbench.storage import treebanks
from vnparse.workbench.web.access import Admin, Bench, Id, Reader
from vnparse.workbench.web.views import ExportFormat, Json, download

router = APIRouter(prefix="/api/treebanks/{treebank}")


@router.post("/imports")
async def add_file(
    bench: Bench,
    user: Admin,
    treebank: Id,
    request: Request,
    name: Annotated[str, Query(max_length=255)] = "text",
    format: InputFormat = "auto",
    encoding: str | None = None,
    model_labelled: bool | None = None,
    ask: bool = False,
    any_language: bool = False,
) -> None:
    """With `ask`, what is in doubt comes back as a question, and nothing is imported."""
    text = await run_in_threadpool(text_of, await request.body(), name, encoding, bench.max_upload)
    upload = Upload(name, text, format, model_labelled)
    if ask:
        await run_in_threadpool(bench.importer.ask, treebank, upload, any_language)
    await run_in_threadpool(bench.importer.add, treebank, user.name, upload)


@router.delete("/imports/{job}")
def cancel_import(bench: Bench, _: Admin, treebank: Id, job: Id) -> None:
    bench.importer.cancel(treebank, job)


@router.get("/files")
def files(bench: Bench, _: Reader, treebank: Id) -> list[Json]:
    with bench.database.reading() as db:
        return treebanks.files(db, treebank)


@router.delete("/files/{file}")
def delete_file(bench: Bench, user: Admin, treebank: Id, file: Id) -> bulk.Outcome:
    return bulk.delete_file(bench.database, treebank, user.name, file)


@router.get("/export")
def export(
    bench: Bench,
    _: Reader,
    treebank: Id,
    format: ExportFormat = "conllu",
    accepted: bool = False,
    tidy: bool = False,
) -> Response:
    text = exported(bench.database, treebank, format, accepted, tidy)
    return download(text, "accepted" if accepted else "treebank", format)
