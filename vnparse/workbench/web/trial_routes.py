"""The page on which anyone who is signed in can try the parser."""

from typing import Annotated

from fastapi import APIRouter
from pydantic import Field

from vnparse.workbench.assistance.assistant import Assistant
from vnparse.workbench.sentences.validation import LANGUAGES
from vnparse.workbench.web.access import Bench, Given, SignedIn
from vnparse.workbench.web.views import Json, drawn

router = APIRouter(prefix="/api")


class Trial(Given):
    text: Annotated[str, Field(max_length=3000)]
    model: str


def _results(assistant: Assistant, text: str, note: str | None) -> list[Json]:
    results = []
    for best in assistant.analysed(text):
        ranked = [drawn(each) | {"score": each.score} for each in (best, *best.alternatives)]
        lattice = assistant.lattice(best.text)
        results.append(drawn(best) | {"lattice": lattice, "ranked": ranked, "note": note})
    return results


@router.post("/try")
def try_text(bench: Bench, _: SignedIn, given: Trial) -> list[Json]:
    """Lines in the other language go to that language's model, and say so."""
    chosen, results = bench.models[given.model], []
    for assistant, text, _offset in bench.models.stretches(chosen, given.text):
        note = None
        if assistant is not chosen and assistant.language:
            note = (
                f"This is {LANGUAGES[assistant.language]}, so the model {assistant.language} "
                f"parsed it in place of {given.model}."
            )
        results += _results(assistant, text, note)
    return results
