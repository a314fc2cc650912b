"""Reads input for the parser, as passages that can each be parsed on their own."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

from vnparse.errors import InputError
from vnparse.formats.partial import constraints_of
from vnparse.formats.treebanks import detected, read_sentences
from vnparse.trees.constraints import Constraints, extent
from vnparse.trees.document import Sentence, Word

KINDS = ("text", "lines", "words")
# Text without blank lines is cut once it is this long, at the end of a line that ends a sentence,
# and at the end of any line once it is four times as long.
_PARAGRAPH_CHARACTERS = 20_000
_TOKEN = re.compile(r"[^\s\x00-\x1f\u200b\ufeff](?:\S*[^\s\x00-\x1f\u200b\ufeff])?")


@dataclass(slots=True)
class Passage:
    text: str
    offset: int  # of `text` in its input
    place: str  # file and line, for messages
    one_sentence: bool = True
    given: Sentence | None = None  # words to keep, with offsets into `text`
    natural_spaces: bool = True
    constraints: Constraints | None = None  # with offsets into `text`

    @property
    def kind(self) -> str:
        """One of `KINDS`."""
        return "words" if self.given else "lines" if self.one_sentence else "text"


def _paragraphs(lines: Iterable[str], name: str) -> Iterator[Passage]:
    held: list[str] = []
    offset = size = 0
    for number, line in enumerate(chain(lines, [""]), 1):
        held.append(line)
        size += len(line)
        ending = line.rstrip()[-1:]
        if not ending or size > _PARAGRAPH_CHARACTERS * (1 if ending in ".?!" else 4):
            text = "".join(held)
            if text.strip():
                yield Passage(text, offset, f"{name}:{number - len(held) + 1}", one_sentence=False)
            held, offset, size = [], offset + size, 0


def _lines(lines: Iterable[str], name: str, as_words: bool) -> Iterator[Passage]:
    offset = 0
    for number, line in enumerate(lines, 1):
        passage = Passage(line, offset, f"{name}:{number}")
        offset += len(line)
        if as_words:
            words = [Word(token[0], *token.span()) for token in _TOKEN.finditer(line)]
            passage.given, passage.natural_spaces = Sentence(words, line), False
        if line.strip():
            yield passage


def read_passages(
    lines: Iterable[str], name: str, format: str, partial: bool = False
) -> Iterator[Passage]:
    if format == "auto":
        format, lines = detected(lines, name, "text")
    if partial and format in KINDS:
        raise InputError(f"{name}: partial=true needs CoNLL-U, not input_format={format}")
    if format == "text":
        yield from _paragraphs(lines, name)
    elif format in ("lines", "words"):
        yield from _lines(lines, name, format == "words")
    else:
        for number, sentence in read_sentences(lines, name, format, trees=False):
            place, natural = f"{name}:{number}", format in ("conllu", "json")
            constraints = constraints_of(sentence, place) if partial else None
            yield Passage(sentence.text, 0, place, True, sentence, natural, constraints)


def constrain(passages: Sequence[Passage], constraints: Constraints) -> None:
    """Gives each passage of one text the constraints that lie in it."""
    for passage in passages:
        end = passage.offset + len(passage.text)
        passage.constraints = constraints.within(passage.offset, end, -passage.offset)
    for constraint in constraints:
        start, end = extent(constraint)
        if not any(p.offset <= start and end <= p.offset + len(p.text) for p in passages):
            raise InputError(
                f"{constraint}: is outside the text, or not within one line or paragraph"
            )
