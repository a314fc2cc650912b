"""Reads input for the parser, as passages."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from vnparse.errors import InputError
from vnparse.files.colours import COLOUR_CODE
from vnparse.files.reading import LINE_ENDS, whole_lines
from vnparse.formats.brackets import BracketReader
from vnparse.formats.limits import Limits
from vnparse.formats.paragraphs import stretches
from vnparse.formats.partial import constraints_of
from vnparse.formats.prose import MARKUP, prose_lines
from vnparse.formats.treebanks import detected, read_sentences
from vnparse.trees.constraints import Constraints, extent
from vnparse.trees.document import Sentence, Word

KINDS = ("text", "lines", "words")
# A sentence's record may take this many characters for each of `max_units`, with all its columns.
_RECORD_PER_UNIT = 2000
_TOKEN = re.compile(r"[^\s\x00-\x1f\u200b\ufeff](?:\S*[^\s\x00-\x1f\u200b\ufeff])?")


@dataclass(slots=True)
class Passage:
    """A piece of input as it was read, such as a paragraph, a line or a table cell.

    It may hold several sentences. The parser makes an `Instance` of each.
    """

    text: str
    offset: int  # of `text` in its input
    place: str  # file and line, for messages
    one_sentence: bool = True
    given: Sentence | None = None  # words to keep, with offsets into `text`
    natural_spaces: bool = True
    constraints: Constraints | None = None  # with offsets into `text`
    continues: bool = False  # running text that the next passage goes on with, perhaps mid-word
    cut_short: bool = False  # running text that was made to end here
    line: int | None = None  # to report with the result
    file: str | None = None  # likewise
    document: str | int | None = None  # likewise
    model: str | None = field(default=None, repr=False)  # the bundled one that suits its letters

    @property
    def kind(self) -> str:
        """One of `KINDS`."""
        if self.given:
            return "words"
        return "lines" if self.one_sentence else "text"


def _lines(lines: Iterable[str], name: str, as_words: bool, limits: Limits) -> Iterator[Passage]:
    offset = 0
    for number, line in enumerate(lines, 1):
        passage = Passage(line, offset, f"{name}:{number}", line=number)
        offset += len(line)
        if as_words:
            plain = COLOUR_CODE.sub(lambda code: "\0" * len(code[0]), line)  # offsets stay
            tokens = zip(_TOKEN.finditer(plain), range(limits.max_units + 1), strict=False)
            words = [Word(line[slice(*token.span())], *token.span()) for token, _ in tokens]
            passage.given, passage.natural_spaces = Sentence(words, line), False
        yield passage


def _given(
    pieces: Iterable[str], name: str, format: str, partial: bool, limits: Limits
) -> Iterator[Passage]:
    size = 0  # read since the last sentence

    def metered() -> Iterator[str]:
        nonlocal size
        number = 1
        for piece in pieces:
            size += 0 if piece.isspace() and piece.endswith(LINE_ENDS) else len(piece)
            if size > _RECORD_PER_UNIT * max(limits.max_units, Limits().max_units):
                raise limits.too_many_units(f"{name}:{number}")
            number += piece.endswith(LINE_ENDS)
            yield piece

    def sentences(lines: Iterable[str]) -> Iterator[Passage]:
        brackets = BracketReader(strict=True, max_depth=limits.max_depth)
        for number, sentence in read_sentences(lines, name, format, False, brackets):
            place, natural = f"{name}:{number}", format in ("conllu", "json")
            constraints = constraints_of(sentence, place) if partial else None
            yield Passage(sentence.text, 0, place, True, sentence, natural, constraints)

    lines = whole_lines(metered())
    found = _lines(lines, name, format == "words", limits) if format in KINDS else sentences(lines)
    for passage in found:
        size = 0
        yield passage


def read_passages(
    pieces: Iterable[str],
    name: str,
    format: str,
    partial: bool = False,
    limits: Limits | None = None,
    blank_lines: bool = False,
) -> Iterator[Passage]:
    """With `blank_lines`, each line of `lines` and `words` is a passage, even if it is blank."""
    if format in MARKUP:
        format, pieces = "text", prose_lines(MARKUP[format](pieces, name))
    if format == "auto":
        format, pieces = detected(pieces, name, "text")
    if partial and format in KINDS:
        raise InputError(f"{name}: partial=true needs CoNLL-U, not input_format={format}")
    if format != "text":
        for passage in _given(pieces, name, format, partial, limits or Limits()):
            if blank_lines or passage.text.strip():
                yield passage
        return
    follows = False
    for text, offset, line, continues in stretches(pieces):
        if follows or continues or text.strip():
            yield Passage(text, offset, f"{name}:{line}", False, continues=continues)
        follows = continues


def constrained(passages: Iterable[Passage], constraints: Constraints) -> Sequence[Passage]:
    """One text's passages as whole paragraphs, each with the constraints that lie in it."""
    whole: list[Passage] = []
    for passage in passages:
        if whole and whole[-1].continues:
            whole[-1].text += passage.text
            whole[-1].continues = passage.continues
        else:
            whole.append(passage)
    for passage in whole:
        end = passage.offset + len(passage.text)
        passage.constraints = constraints.within(passage.offset, end, -passage.offset)
    for constraint in constraints:
        start, end = extent(constraint)
        if not any(p.offset <= start and end <= p.offset + len(p.text) for p in whole):
            raise InputError(
                f"{constraint}: is outside the text, or not within one line or paragraph"
            )
    return whole
