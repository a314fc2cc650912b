"""What is wrong with a sentence: by the validator of Universal Dependencies, and by our own checks.

The validator's levels 1 and 2 give errors. Level 3 holds the guidelines, which published treebanks
break too, so it gives warnings.
"""

import re
import threading
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from udtools import Validator
from udtools.state import State

from vnparse.text.scripts import evident_model
from vnparse.workbench.sentences import agreement
from vnparse.workbench.sentences.annotation import Annotation
from vnparse.workbench.sentences.writing import written

LANGUAGES = {"vi": "Vietnamese", "th": "Thai"}
_TESTS_OF_NAMES = {"unknown-upos", "invalid-deprel", "unknown-udeprel", "0-is-not-root"}
_WORD_NUMBER = re.compile(r"(\d+)\t")
_lock = threading.Lock()  # the validator's reader has state


class Conventions(NamedTuple):
    """What a treebank expects of its sentences. `language` is None unless we bundle it."""

    universal: bool
    language: str | None


class Finding(NamedTuple):
    """`word` is 0 for the whole sentence. A sentence with an error is not trained on."""

    kind: str
    message: str
    word: int = 0
    error: bool = True


@cache
def _validator(level: int) -> Validator:
    return Validator(lang="ud", level=level, output=None)


def universal_names(column: str) -> list[str]:
    """The tags or labels that Universal Dependencies allows, without subtypes."""
    data = _validator(2).data
    return sorted({"upos": data.upos, "deprel": data.udeprel}.get(column, ()))


def is_universal(column: str, name: str) -> bool:
    if column == "deprel":
        well_formed = re.fullmatch(r"([a-z]+)(:[a-z]+)?", name)
        return bool(well_formed and well_formed[1] in universal_names(column))
    return column != "upos" or name in universal_names(column)


def _by_validator(annotation: Annotation, universal: bool) -> Iterator[Finding]:
    lines = written(annotation, 1, "conllu").split("\n")[:-1]
    state = State()
    state.current_line = len(lines)
    try:
        with _lock:
            _validator(3 if universal else 2).validate_sentence(lines, state)
    except Exception as error:  # its tree reader raises on rows that it has only just reported
        if not state.error_tracker:
            yield Finding("unreadable", f"The validator cannot read this sentence: {error}")
    for incident in state.error_tracker:
        if universal or incident.testid not in _TESTS_OF_NAMES:
            line = lines[incident.lineno - 1] if 0 < incident.lineno <= len(lines) else ""
            row = _WORD_NUMBER.match(line)
            is_error = incident.is_error() and incident.level <= 2
            yield Finding(incident.testid, incident.message, int(row[1]) if row else 0, is_error)


def foreign_language(text: str, language: str | None) -> str | None:
    """The bundled language that a text is evidently in, if that is not `language`."""
    found = evident_model(text)
    return found if language and found != language else None


def findings(annotation: Annotation, conventions: Conventions) -> list[Finding]:
    found = [Finding("damaged-file", fault) for fault in annotation.faults]

    if other := foreign_language(annotation.text(), conventions.language):
        own = LANGUAGES[conventions.language or ""]
        message = f"This sentence is {LANGUAGES[other]}, but the treebank is {own}."
        found.append(Finding("other-language", message))

    if annotation.fixed_tree and not agreement.fits(annotation):
        message = "The phrase tree does not fit the arcs, so CoNLL-U is exported without it."
        found.append(Finding("stale-phrases", message, error=False))
    found += dict.fromkeys(_by_validator(annotation, conventions.universal))
    return sorted(found, key=lambda finding: not finding.error)
