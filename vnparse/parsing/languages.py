"""Marks each passage with the bundled model for it, and names those that will parse badly."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import regex

from vnparse.errors import warn_of_input
from vnparse.files import split_lines
from vnparse.files.garbling import garbling
from vnparse.formats.passages import Passage
from vnparse.text.scripts import SCRIPTS, evident_model, has_both_languages, model_for

# How far to read on, in characters, for a document to show its language
_LOOK_AHEAD = 5000
# Of a run of records with the same fault, so many are named, and the rest are counted.
_NAMED = 20


def _follows(before: Passage, passage: Passage) -> bool:
    """Whether both belong to one document or record."""
    same_origin = (before.file, before.line) == (passage.file, passage.line)
    return same_origin and passage.offset > before.offset


def _runs_of_lines(text: str) -> Iterator[str]:
    """The text, cut before each line that changes the language."""
    lines: list[str] = []
    current = None
    for line in split_lines(text):
        found = evident_model(line)
        if found and current and found != current:
            yield "".join(lines)
            lines = []
        lines.append(line)
        current = found or current
    yield "".join(lines)


def _single_language_parts(passage: Passage) -> Iterator[Passage]:
    if passage.one_sentence or passage.constraints or not has_both_languages(passage.text):
        yield passage
        return
    source, _, number = passage.place.rpartition(":")
    offset, line, end = passage.offset, int(number), passage.offset + len(passage.text)
    for text in _runs_of_lines(passage.text):
        continues = passage.continues and offset + len(text) == end
        place = f"{source}:{line}"
        yield replace(passage, text=text, offset=offset, place=place, continues=continues)
        offset += len(text)
        line += sum(1 for _ in split_lines(text))


def _marked(passages: list[Passage], model: str | None) -> list[Passage]:
    model = model or model_for(" ".join(passage.text for passage in passages))
    for passage in passages:
        passage.model = model
    return passages


def with_models(passages: Iterable[Passage | None]) -> Iterator[Passage | None]:
    """Sets `model`, and divides a paragraph whose lines are in different languages.

    A passage that could stand in either language, such as an English title, goes with the rest of
    its document.
    """
    waiting: list[Passage] = []
    before: Passage | None = None
    model: str | None = None
    size = 0
    for whole in passages:
        for passage in _single_language_parts(whole) if whole else [None]:
            if not passage or not before or not _follows(before, passage):
                yield from _marked(waiting, None) if waiting else ()
                waiting, size = [], 0
                model = None if passage else model
            if not passage:
                yield None
                continue
            settled = before and before.continues and model  # a paragraph keeps to one model
            model = model if settled else evident_model(passage.text) or model
            waiting.append(passage)
            before, size = passage, size + len(passage.text) + 1
            if model or size > _LOOK_AHEAD:
                yield from _marked(waiting, model)
                waiting, size, model = [], 0, passage.model
    yield from _marked(waiting, None)


def _fault(text: str, model: str | None, script: str | None, key: str) -> str | None:
    if diagnosis := garbling(text):
        return f"this looks like {diagnosis}"
    if not script or not model or SCRIPTS[model] == script:
        return None
    if script not in SCRIPTS.values() and regex.search(rf"\p{{{script}}}", text):
        return None
    return (
        f"this text is in {SCRIPTS[model]} script, but the model expects {script}; "
        f"try {key}={model} or {key}=auto"
    )


def _name(passage: Passage) -> str:
    if passage.line is None or passage.place.endswith(f":{passage.line}"):
        place = passage.place
    else:
        place = passage.place.rpartition(":")[0]  # without the line within the record
    return place if passage.document is None else f"{place} (id {passage.document!r:.80})"


class LanguageCheck:
    """Names the records that are garbled, or in another script than a model's `script`.

    `key` is what the user calls the choice of model. Without `script`, every script is welcome.
    """

    def __init__(
        self, script: str | None, warn: Callable[[str], None] = warn_of_input, key: str = "ckpt"
    ) -> None:
        self._script, self._warn, self._key = script, warn, key
        self._fault: str | None = None
        self._name, self._run = "", 0

    def __call__(self, passages: Iterable[Passage | None]) -> Iterator[Passage | None]:
        """The passages for the route: marked where it has several models, or else as they are."""
        seen: list[Passage | None] = []

        def remembered() -> Iterator[Passage | None]:
            for passage in passages:
                seen.append(passage)
                yield passage

        for part in with_models(remembered()):
            if part:
                self._check(part)
            yield from seen if self._script else [part]
            seen.clear()

    def whole(self, passages: Iterable[Passage | None]) -> Iterator[Passage | None]:
        """For input that comes as one stream."""
        yield from self(passages)
        self.finish()

    def _check(self, passage: Passage) -> None:
        fault = _fault(passage.text, passage.model, self._script, self._key)
        if fault != self._fault and passage.model:
            self.finish()
        if fault and (name := _name(passage)) != self._name:
            self._fault, self._name, self._run = fault, name, self._run + 1
            if self._run <= _NAMED:
                self._warn(f"{name}: {fault}")

    def finish(self) -> None:
        """Ends a run of faults, and tells of those that were only counted."""
        if self._run > _NAMED:
            self._warn(f"the next {self._run - _NAMED:,} too, up to {self._name}: {self._fault}")
        self._fault, self._name, self._run = None, "", 0
