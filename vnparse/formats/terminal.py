"""Draws dependency trees with box characters, a word on each line, for a terminal."""

import re
from collections.abc import Iterable, Iterator, Sequence

from wcwidth import wcswidth

from vnparse.files.colours import without_colours
from vnparse.formats.conll import forms_of
from vnparse.trees.document import Sentence, Word
from vnparse.trees.drawing import arc_levels

_UP, _DOWN, _LEFT, _RIGHT = 1, 2, 4, 8
_BOXES = " ╵╷│╴┘┐┤╶└┌├─┴┬┼"  # by the sum of the directions in which lines leave a cell
# Control characters, and those that would turn the rest of a line round
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def _harmless(text: str) -> str:
    return _CONTROLS.sub(" ", without_colours(text))


def _arcs(words: Sequence[Word]) -> list[str]:
    """The lines to the left of each word. An arrow points from a head to its dependent."""
    levels = arc_levels(words)
    width = 2 * max(levels.values(), default=0) + 1
    cells = [[0] * width for _ in words]
    for dependent, level in levels.items():
        top, bottom = sorted((dependent, (words[dependent].head or 0) - 1))
        column = width - 1 - 2 * level
        for row in range(top, bottom):
            cells[row][column] |= _DOWN
            cells[row + 1][column] |= _UP
        for row in (top, bottom):
            cells[row][column] |= _RIGHT
            for inner in range(column + 1, width):
                cells[row][inner] |= _LEFT | _RIGHT
    lines = ["".join(map(_BOXES.__getitem__, row)) for row in cells]
    return [line[:-1] + ">" if row in levels else line for row, line in enumerate(lines)]


def _padded(cells: Iterable[str]) -> list[str]:
    """By the columns that a terminal gives them: none for a Thai mark, and two for an emoji."""
    shown = list(map(_harmless, cells))
    widths = list(map(wcswidth, shown))
    widest = max(widths, default=0)
    return [cell + " " * (widest - width) for cell, width in zip(shown, widths, strict=True)]


def _lines(analysis: Sentence) -> Iterator[str]:
    words = analysis.words
    columns = [
        _padded(forms_of(analysis)),
        _padded(word.upos or word.xpos or "" for word in words),
        _padded(word.deprel or "" for word in words),
        ["" if word.confidence is None else f"{word.confidence:4.0%}" for word in words],
    ]
    for arcs, *cells in zip(_arcs(words), *columns, strict=True):
        yield f"{arcs} {'  '.join(cells)}".rstrip()
    if analysis.tree:
        yield _harmless(str(analysis.tree))


def write_trees(sentences: Iterable[Sentence]) -> Iterator[str]:
    for sentence in sentences:
        for rank, analysis in enumerate([sentence, *sentence.alternatives], 1):
            ranked = [] if analysis.score is None else [f"rank {rank}, score {analysis.score:.2f}"]
            yield "\n".join([*ranked, *_lines(analysis), "\n"])
