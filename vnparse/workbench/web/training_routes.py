"""Training a treebank's model, and adopting or dropping the result."""

import json
import sqlite3

from fastapi import APIRouter

from vnparse.workbench.assistance.trainer import FEWEST_SENTENCES
from vnparse.workbench.storage import trainings
from vnparse.workbench.web.access import Admin, Bench, Id, Reader, Services
from vnparse.workbench.web.views import Json

router = APIRouter(prefix="/api/treebanks/{treebank}/trainings")
_SHOWN = ("id", "author", "time", "model", "parent", "state", "sentences")


def _described(bench: Services, training: sqlite3.Row, is_admin: bool) -> Json:
    """Only an admin is told of the server's files, which an error may name too."""
    described = {name: training[name] for name in _SHOWN}
    described["scores"] = training["scores"] and json.loads(training["scores"])
    if training["state"] == "running":
        described["progress"] = bench.trainer.progress(training)
    if is_admin:
        described["error"] = training["error"]
        described["path"] = str(bench.database.model_of(training))
    return described


@router.get("")
def every(bench: Bench, user: Reader, treebank: Id) -> Json:
    is_admin = bench.accounts.role(user, treebank) == "admin"
    with bench.database.reading() as db:
        adopted, waiting = trainings.adopted(db, treebank), None
        if adopted and adopted["redrafted"] is not None:
            waiting = len(trainings.to_redraft(db, treebank, adopted["redrafted"]))
        return {
            "trainings": [
                _described(bench, row, is_admin) for row in trainings.every(db, treebank)
            ],
            "adopted": adopted and adopted["id"],
            "to_redraft": waiting,
            "fewest": FEWEST_SENTENCES,
        }


@router.post("")
def start(bench: Bench, user: Admin, treebank: Id) -> Json:
    return {"id": bench.trainer.add(treebank, user.name)}


@router.post("/{training}/adopt")
def adopt(bench: Bench, _: Admin, treebank: Id, training: Id) -> None:
    bench.redrafter.adopt(treebank, training)


@router.post("/{training}/resume")
def resume(bench: Bench, _: Admin, treebank: Id, training: Id) -> None:
    bench.trainer.resume(treebank, training)


@router.delete("/{training}")
def drop(bench: Bench, _: Admin, treebank: Id, training: Id) -> None:
    bench.trainer.drop(treebank, training)
