"""JSON Lines, one sentence a line. A phrase tree is a string of brackets."""

import json
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Annotated, Any

from pydantic import Field

from vnparse.errors import InputError, Schema, validated
from vnparse.formats.brackets import BracketReader
from vnparse.formats.conll import require_tree
from vnparse.trees.derivations import Derivation
from vnparse.trees.document import NO_SPACE, Sentence, Word, laid_out

# Legal inside a JSON string, but many readers of JSON Lines break lines at them.
_LINE_SEPARATORS = {code: f"\\u{code:04x}" for code in (0x85, 0x2028, 0x2029)}
_EXPLAINED = ("tree", "kind", "count", "word_count", "violations")
_Column = Annotated[str, Field(pattern=r"^[^\t\r\n]*$")]


class _WordRecord(Schema, str_strip_whitespace=True):
    text: Annotated[str, Field(min_length=1)]
    start: int
    end: int
    upos: _Column | None
    xpos: _Column | None
    head: int | None
    deprel: _Column | None
    confidence: float | None
    norm: str | None = None  # files of the first release have none


def _attributes(source: object, names: Iterable[str]) -> dict[str, Any]:
    return {name: getattr(source, name) for name in names}


def _derivation(derivation: Derivation) -> dict[str, Any]:
    steps = [
        {"tree": str(step.template)} | _attributes(step, ("operation", "head", "address", "order"))
        for step in derivation.steps
    ]
    return {"tree": str(derivation), "steps": steps, "relations": derivation.relations()}


def _analysis(sentence: Sentence) -> dict[str, Any]:
    fields = list(_WordRecord.model_fields)
    optional = {
        "score": sentence.score,
        "log_probability": sentence.log_probability,
        "tree": sentence.tree and str(sentence.tree),
        "derivation": sentence.derivation and _derivation(sentence.derivation),
        "derivation_count": sentence.derivation_count,
        "relaxed": sentence.relaxed or None,
    }
    record: dict[str, Any] = {key: value for key, value in optional.items() if value is not None}
    record["words"] = [_attributes(word, fields) for word in sentence.words]
    for row, word in zip(record["words"], sentence.words, strict=True):
        if word.explanation:
            row["explanation"] = _attributes(word.explanation, _EXPLAINED)
    return record


def record_of(sentence: Sentence) -> dict[str, Any]:
    record: dict[str, Any] = {} if sentence.document is None else {"document": sentence.document}
    record |= {"text": sentence.text, "start": sentence.start, "end": sentence.end}
    origin = {name: getattr(sentence, name) for name in ("file", "line", "cut_short")}
    record |= {name: value for name, value in origin.items() if value} | _analysis(sentence)
    if sentence.score is not None:
        record["alternatives"] = list(map(_analysis, sentence.alternatives))
    return record


def write_json(sentences: Iterable[Sentence]) -> Iterator[str]:
    for sentence in sentences:
        line = json.dumps(record_of(sentence), ensure_ascii=False)
        yield (line if line.isprintable() else line.translate(_LINE_SEPARATORS)) + "\n"


def read_json(lines: Iterable[str], name: str) -> Iterator[tuple[int, Sentence]]:
    """The best analysis of each sentence."""
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        place = f"{name}:{number}"
        try:
            record = json.loads(line)
            rows = list(record["words"])
            f"{record.get('tree')}".encode()  # refuses half a surrogate pair
        except (ValueError, LookupError, TypeError, RecursionError):
            raise InputError(f"{place}: expected a JSON object with a list of words") from None
        for row in rows:
            if isinstance(row, dict):
                row.pop("explanation", None)
        words = [Word(**dict(validated(_WordRecord, row, place))) for row in rows]
        if not words:
            raise InputError(f"{place}: the sentence has no words")
        require_tree(words, [place] * len(words))
        for word, following in pairwise(words):
            word.misc = NO_SPACE if word.end == following.start else None
        sentence = laid_out(words)
        if brackets := record.get("tree"):
            sentence.tree = next(
                BracketReader(strict=True, verbatim=True).trees([str(brackets)], place), (0, None)
            )[1]
        yield number, sentence
