"""What the public parse route takes and answers. `docs/libraries.md` describes it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Annotated, Any, Literal

from fastapi.responses import JSONResponse, PlainTextResponse, Response
from pydantic import Field, model_validator

from vnparse.errors import InputError
from vnparse.files import split_lines
from vnparse.formats.conll import write_conllu
from vnparse.formats.passages import Passage, read_passages
from vnparse.formats.records import record_of
from vnparse.models.config import Strictness
from vnparse.parsing.engine import Engine
from vnparse.parsing.languages import LanguageCheck
from vnparse.parsing.options import Options
from vnparse.parsing.routing import AUTO, ByLanguage, OneModel, Route
from vnparse.trees.document import Sentence
from vnparse.workbench.assistance.assistant import MOST_UNITS
from vnparse.workbench.assistance.models import Models
from vnparse.workbench.web.access import Given
from vnparse.workbench.web.views import Json

MOST_CHARACTERS, MOST_TEXTS = 100_000, 1000
_Text = Annotated[str, Field(max_length=MOST_CHARACTERS)]


class ParseRequest(Given):
    text: _Text | None = None
    texts: Annotated[list[_Text], Field(max_length=MOST_TEXTS)] | None = None
    format: Literal["json", "conllu"] = "json"
    model: str = "vi"
    input_format: Literal["text", "lines", "words"] = "text"
    decoder: Literal["lattice", "eisner", "mst", "cyk", "pcfg", "ltag"] | None = None
    k: Annotated[int, Field(ge=1, le=10)] = 1
    constraints: Strictness | None = None
    explain: bool = False

    @model_validator(mode="before")
    @classmethod
    def _list_under_either_name(cls, body: Any) -> Any:
        if isinstance(body, dict) and isinstance(body.get("text"), list) and "texts" not in body:
            return body | {"text": None, "texts": body["text"]}
        return body

    def named_texts(self) -> dict[str, str]:
        """By the names that messages give them."""
        if self.text is not None and self.texts is None:
            return {"text": self.text}
        if self.texts is None or self.text is not None:
            raise InputError("text: give either one text, or a list as texts")
        if sum(map(len, self.texts)) > MOST_CHARACTERS:
            raise InputError(f"texts: together they have over {MOST_CHARACTERS:,} characters")
        return {f"texts[{index}]": text for index, text in enumerate(self.texts)}

    def settings(self) -> dict[str, Any]:
        """The options of the parse. As from the command, CoNLL-U has no confidences."""
        own = self.model_dump(exclude={"model", "text", "texts", "format"})
        return own | {"max_units": MOST_UNITS, "confidence": self.format == "json"}


@dataclass
class Job:
    models: Models
    request: ParseRequest
    texts: dict[str, str]

    @property
    def kind(self) -> tuple[Any, ...]:
        """Jobs of one kind can share a batch."""
        return self.request.model, *self.request.settings().values()

    @property
    def size(self) -> int:
        return sum(len(text) + 1 for text in self.texts.values())


def _route(models: Models, name: str, options: Options) -> Route:
    def engine(name: str, options: Options | None = None) -> Engine:
        loaded = models[name]
        return Engine(loaded.model, loaded.tokenizer, options or Options(), loaded.grammars)

    if name == AUTO and name not in models.names:
        return ByLanguage(engine, options)
    return OneModel(engine(name, options))


@dataclass
class _Parsed:
    sentences: list[Sentence]
    warnings: list[str]

    def as_json(self) -> Json:
        answer: Json = {"sentences": list(map(record_of, self.sentences))}
        return answer | ({"warnings": self.warnings} if self.warnings else {})


def _as_conllu(documents: list[_Parsed], numbered: bool) -> str:
    sentences = []
    for number, document in enumerate(documents, 1):
        for first in document.sentences[:1]:
            first.comments = [f"# newdoc id = {number}"] if numbered else []
            first.comments += [f"# warning = {warning}" for warning in document.warnings]
        sentences += document.sentences
    return "".join(write_conllu(sentences))


def _response(request: ParseRequest, documents: list[_Parsed]) -> Response:
    is_list = request.texts is not None
    if request.format == "conllu":
        return PlainTextResponse(_as_conllu(documents, numbered=is_list))
    answers = [document.as_json() for document in documents]
    return JSONResponse({"documents": answers} if is_list else answers[0])


def answer_together(jobs: Sequence[Job]) -> list[Response]:
    """The jobs must be of one kind."""
    first = jobs[0].request
    route = _route(jobs[0].models, first.model, Options(**first.settings()))

    def passages(name: str, text: str, warnings: list[str]) -> Iterator[Passage]:
        check = LanguageCheck(route.script, warnings.append, "model")
        found = read_passages(split_lines(text), name, first.input_format)
        return filter(None, check.whole(found))

    texts = [(name, text, list[str]()) for job in jobs for name, text in job.texts.items()]
    parsed = route.stream(passages(*each) for each in texts)
    documents = map(_Parsed, parsed, (warnings for _, _, warnings in texts))
    return [_response(job.request, list(islice(documents, len(job.texts)))) for job in jobs]
