"""The parameters through which a route gets its services, its user and its permission."""

from dataclasses import dataclass
from typing import Annotated, Any, get_args

from fastapi import Depends, Path, Query, Request

from vnparse.errors import Schema
from vnparse.workbench.actions.imports import Importer
from vnparse.workbench.assistance.models import Models
from vnparse.workbench.assistance.redrafting import Redrafter
from vnparse.workbench.assistance.trainer import Trainer
from vnparse.workbench.errors import Forbidden, NotSignedIn
from vnparse.workbench.queries.findings import Checker
from vnparse.workbench.queries.inventory import Inventory
from vnparse.workbench.storage import treebanks
from vnparse.workbench.storage.accounts import Accounts, Role, User
from vnparse.workbench.storage.database import Database

COOKIE, PAGE = "vnparse_login", 20
Id = Annotated[int, Path(ge=0, lt=2**48)]


class Given(Schema, defer_build=False):
    """A request's body. FastAPI warns about models that are built late."""


@dataclass
class Services:
    database: Database
    models: Models
    accounts: Accounts
    importer: Importer
    inventory: Inventory
    checker: Checker
    trainer: Trainer
    redrafter: Redrafter
    max_upload: int


async def _services(request: Request) -> Services:
    return request.app.state.services


Bench = Annotated[Services, Depends(_services)]


def _signed_in(request: Request, bench: Bench) -> User:
    if not (user := bench.accounts.user(request.cookies.get(COOKIE, ""))):
        raise NotSignedIn("sign in first")
    return user


SignedIn = Annotated[User, Depends(_signed_in)]


async def _owner(user: SignedIn) -> User:
    if not user.owner:
        raise Forbidden("only an owner of this server may do that")
    return user


def _at_least(needed: Role) -> Any:
    def check(treebank: Id, bench: Bench, user: SignedIn) -> User:
        role = bench.accounts.role(user, treebank)
        if role not in get_args(Role)[get_args(Role).index(needed) :]:
            raise Forbidden(f"that takes the {needed} role on this treebank")
        with bench.database.reading() as db:
            treebanks.model_of(db, treebank)
        return user

    return Depends(check)


async def _page(page: Annotated[int, Query(ge=1, lt=2**32)] = 1) -> slice:
    return slice((page - 1) * PAGE, page * PAGE)


Owner = Annotated[User, Depends(_owner)]
Reader = Annotated[User, _at_least("reader")]
Annotator = Annotated[User, _at_least("annotator")]
Admin = Annotated[User, _at_least("admin")]
Page = Annotated[slice, Depends(_page)]
