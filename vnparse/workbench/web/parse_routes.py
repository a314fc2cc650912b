from typing import Annotated

from fastapi import APIRouter
from pydantic import Field

from vnparse.workbench.web.access import Bench, Given, SignedIn
from vnparse.workbench.web.views import Json, drawn

router = APIRouter(prefix="/api")


class Trial(Given):
    text: Annotated[str, Field(max_length=3000)]
    model: str


@router.post("/try")
def try_text(bench: Bench, _: SignedIn, given: Trial) -> list[Json]:
    assistant = bench.models[given.model]
    return [
        drawn(best)
        | {
            "lattice": assistant.lattice(best.text),
            "ranked": [drawn(each) | {"score": each.score} for each in (best, *best.alternatives)],
        }
        for best in assistant.analysed(given.text)
    ]
