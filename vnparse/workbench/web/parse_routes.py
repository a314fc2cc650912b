from typing import Annotated, Literal

from fastapi import APIRouter
from pydantic import Field

from vnparse.formats.records import record_of
from vnparse.models.config import Strictness
from vnparse.workbench.web.access import Bench, Given, SignedIn
from vnparse.workbench.web.views import Json, drawn

router = APIRouter(prefix="/api")


class Trial(Given):
    text: Annotated[str, Field(max_length=3000)]
    model: str


class ParseRequest(Given):
    """Public, unlike the routes of the pages. `docs/libraries.md` describes it."""

    text: Annotated[str, Field(max_length=100_000)]
    model: str = "vi"
    input_format: Literal["text", "lines", "words"] = "text"
    decoder: Literal["lattice", "eisner", "mst", "cyk", "pcfg", "ltag"] | None = None
    k: Annotated[int, Field(ge=1, le=10)] = 1
    constraints: Strictness | None = None
    explain: bool = False


@router.post("/v1/parse")
def parse(bench: Bench, _: SignedIn, given: ParseRequest) -> Json:
    options = given.model_dump(exclude={"model"})
    return {"sentences": list(map(record_of, bench.models[given.model].parse(**options)))}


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
