"""Running text in stretches of bounded size, whatever the length of its lines."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from vnparse.files.reading import LINE_ENDS, PAUSE

STRETCH = 20_000


class Stretch(NamedTuple):
    text: str
    offset: int
    line: int
    continues: bool  # the next stretch is more of the same paragraph


def stretches(pieces: Iterable[str]) -> Iterator[Stretch]:
    """A blank line or a pause ends a paragraph. A long one is cut every `STRETCH` characters."""
    held: list[str] = []
    offset = size = 0
    first = number = 1
    blank = True  # the line so far
    for piece in chain(pieces, [PAUSE]):
        for start in range(0, len(piece), STRETCH):
            if not held:
                first = number
            held.append(piece[start : start + STRETCH])
            size += len(held[-1])
            if size > STRETCH:
                text = "".join(held)
                yield Stretch(text[:STRETCH], offset, first, True)
                held, offset, size, first = (
                    [text[STRETCH:]],
                    offset + STRETCH,
                    size - STRETCH,
                    number,
                )
        blank = blank and not piece.strip()
        ended = piece.endswith(LINE_ENDS)
        ends_blank_line = ended and blank
        if held and (piece == PAUSE or ends_blank_line):
            yield Stretch("".join(held), offset, first, False)
            held, offset, size = [], offset + size, 0
        number, blank = number + ended, blank or ended
