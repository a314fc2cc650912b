from typing import Annotated, Literal

from fastapi import APIRouter
from pydantic import Field

from vnparse.files import split_lines
from vnparse.formats.passages import read_passages
from vnparse.formats.records import record_of
from vnparse.models.config import Strictness
from vnparse.parsing.engine import Engine
from vnparse.parsing.languages import LanguageCheck
from vnparse.parsing.options import Options
from vnparse.parsing.routing import AUTO, ByLanguage, OneModel, Route
from vnparse.workbench.assistance.assistant import MOST_UNITS
from vnparse.workbench.assistance.models import Models
from vnparse.workbench.web.access import Bench, Given, SignedIn
from vnparse.workbench.web.views import Json

router = APIRouter(prefix="/api")


class ParseRequest(Given):
    """Public, unlike the routes of the pages. `docs/libraries.md` describes it."""

    text: Annotated[str, Field(max_length=100_000)]
    model: str = "vi"
    input_format: Literal["text", "lines", "words"] = "text"
    decoder: Literal["lattice", "eisner", "mst", "cyk", "pcfg", "ltag"] | None = None
    k: Annotated[int, Field(ge=1, le=10)] = 1
    constraints: Strictness | None = None
    explain: bool = False


def _route(models: Models, name: str, options: Options) -> Route:
    def engine(name: str, options: Options | None = None) -> Engine:
        loaded = models[name]
        return Engine(loaded.model, loaded.cutter, options or Options(), loaded.grammars)

    if name == AUTO and name not in models.names:
        return ByLanguage(engine, options)
    return OneModel(engine(name, options))


@router.post("/v1/parse")
def parse(bench: Bench, _: SignedIn, given: ParseRequest) -> Json:
    options = Options(max_units=MOST_UNITS, **given.model_dump(exclude={"model", "text"}))
    route = _route(bench.models, given.model, options)
    warnings: list[str] = []
    check = LanguageCheck(route.script, warnings.append, "model")
    passages = read_passages(split_lines(given.text), "text", given.input_format)
    sentences = list(map(record_of, route.sentences(check.whole(passages))))
    return {"sentences": sentences} | ({"warnings": warnings} if warnings else {})
