"""Words as columns of plain values, which cost far less to make and to write than `Word`s do."""

from collections.abc import Sequence
from typing import NamedTuple


class WordColumns(NamedTuple):
    """The fields of `Word` that a parse fills, with a value for each word."""

    text: Sequence[str]
    start: Sequence[int]
    end: Sequence[int]
    upos: Sequence[str | None]
    xpos: Sequence[str | None]
    head: Sequence[int | None]
    deprel: Sequence[str | None]
    confidence: Sequence[float | None]
    misc: Sequence[str | None]
    norm: Sequence[str | None]

    def part(self, words: slice) -> "WordColumns":
        return WordColumns._make([column[words] for column in self])
