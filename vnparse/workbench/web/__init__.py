"""The workbench over HTTP. Only /api/v1 and signing in are public; the rest serves its pages."""

import sqlite3
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from pathlib import Path

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles

from vnparse.errors import InputError
from vnparse.trees.scheme import Scheme
from vnparse.workbench import errors
from vnparse.workbench.actions.imports import Importer
from vnparse.workbench.assistance.models import Models
from vnparse.workbench.assistance.redrafting import Redrafter
from vnparse.workbench.assistance.trainer import Trainer
from vnparse.workbench.queries.findings import Checker
from vnparse.workbench.queries.inventory import Inventory
from vnparse.workbench.storage.accounts import Accounts
from vnparse.workbench.storage.database import Database
from vnparse.workbench.web import (
    account_routes,
    file_routes,
    parse_routes,
    query_routes,
    sentence_routes,
    training_routes,
    treebank_routes,
    trial_routes,
)
from vnparse.workbench.web.access import Services
from vnparse.workbench.web.batching import Batcher
from vnparse.workbench.web.guard import Guard
from vnparse.workbench.web.parse_requests import answer_together

ROUTERS = [
    module.router
    for module in (
        account_routes,
        parse_routes,
        trial_routes,
        treebank_routes,
        file_routes,
        sentence_routes,
        query_routes,
        training_routes,
    )
]
_STATUS: dict[type[Exception], int] = {
    errors.NotSignedIn: 401,
    errors.Forbidden: 403,
    errors.Missing: 404,
    errors.Conflict: 409,
    errors.Question: 409,
    errors.TooLarge: 413,
    errors.Throttled: 429,
    sqlite3.OperationalError: 503,  # a full disk, say
}


def _error_response(request: Request, error: Exception) -> JSONResponse:
    message = str(error)
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        message = f"{first['loc'][-1]}: {first['msg']}"
    printable = message.encode(errors="replace").decode()
    question = {"question": error.topic} if isinstance(error, errors.Question) else {}
    return JSONResponse({"detail": printable, **question}, _STATUS.get(type(error), 422))


def create_app(
    database: Database,
    models: Models,
    scheme: Scheme,
    hosts: Sequence[str] = (),
    max_upload: int = 10**8,
    train_keys: Sequence[str] = (),
) -> FastAPI:
    """`hosts` are the names, besides localhost, by which clients may reach the server."""
    services = Services(
        database,
        models,
        Accounts(database),
        Importer(database, models, scheme),
        Inventory(database, scheme),
        Checker(database),
        Trainer(database, models, train_keys),
        Redrafter(database, models),
        max_upload,
    )
    workers = services.importer, services.trainer, services.redrafter

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        for worker in workers:
            worker.start()
        yield
        for worker in workers:
            worker.stop()
        database.close()

    app = FastAPI(lifespan=lifespan, openapi_url=None)
    app.state.services = services
    app.state.batcher = Batcher(answer_together)
    for router in ROUTERS:
        app.include_router(router)
    for kind in (InputError, RequestValidationError, sqlite3.OperationalError):
        app.add_exception_handler(kind, _error_response)
    app.mount("/", StaticFiles(directory=Path(__file__).with_name("static"), html=True))
    app.add_middleware(Guard, hosts=hosts, max_upload=max_upload)
    return app
