from typing import Annotated

from fastapi import APIRouter
from pydantic import Field

from vnparse.errors import InputError
from vnparse.workbench.sentences.validation import is_universal, universal_names
from vnparse.workbench.storage import index, trainings, treebanks
from vnparse.workbench.storage.accounts import Role
from vnparse.workbench.web.access import (
    Admin,
    Bench,
    Given,
    Id,
    Owner,
    Reader,
    SignedIn,
)
from vnparse.workbench.web.views import Json

router = APIRouter(prefix="/api/treebanks")
Name = Annotated[str, Field(min_length=1, max_length=200)]


class ModelChoice(Given, str_strip_whitespace=True):
    model: str


class NewTreebank(ModelChoice):
    name: Name


class Labels(Given):
    universal: bool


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
        trained = trainings.every(db, treebank)
        treebanks.delete(db, treebank)
    for training in trained:
        bench.trainer.discard(training)


@router.get("/{treebank}/names")
def names(bench: Bench, _: Reader, treebank: Id) -> dict[str, list[str]]:
    """What to complete tags and labels from: those in use, commonest first, and then the model's.

    Under Universal Dependencies, the rest of its names follow, and those it forbids are left out.
    """
    with bench.database.reading() as db:
        universal = treebanks.is_universal(db, treebank)
        try:
            of_model = bench.models.of_treebank(bench.database, db, treebank).names()
        except InputError:  # editing goes on without the model
            of_model = {}
        completions = {}
        for column in ("upos", "xpos", "deprel"):
            listed = index.in_use(db, treebank, column) + of_model.get(column, [])
            if universal:
                listed = [name for name in listed if is_universal(column, name)]
                listed += universal_names(column)
            completions[column] = list(dict.fromkeys(listed))
        return completions


@router.put("/{treebank}/labels")
def choose_labels(bench: Bench, _: Admin, treebank: Id, given: Labels) -> None:
    with bench.database.writing() as db:
        treebanks.set_universal(db, treebank, given.universal)


@router.get("/{treebank}/roles")
def roles(bench: Bench, _: Admin, treebank: Id) -> dict[str, Role]:
    return bench.accounts.roles(treebank)


@router.put("/{treebank}/roles")
def grant(bench: Bench, _: Admin, treebank: Id, given: Grant) -> None:
    bench.accounts.grant(treebank, given.name, given.role)
