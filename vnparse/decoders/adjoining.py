"""Substitution and adjunction for trees with one anchor that never wrap, over a packed forest.

Such a tree is two lists of moves, from its anchor leftwards and rightwards. A slot is a move made
once; a node where trees may adjoin is a move that repeats. As in Eisner and Satta (1999), the two
sides are parsed apart, which costs O(n^3 g^2) for g trees a word. For a candidate tree c:

    Half[c, move, j]    one side of c up to word j, having just made this move
    Ready[c, move, j]   the same, with every earlier move made or skipped; past the last, it is done
    Link[c, move, d]    a Ready of c meets the done inner side of d, whose symbol the move wants

Adjunctions from the left and from the right at one node are not ordered against each other, so
they count as one derivation.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vnparse.extension import kernels, require_kernels


class Program(NamedTuple):
    """A move is the symbol that it wants, and whether it repeats."""

    symbol: int
    starts: bool  # may be the root of a derivation
    left: list[tuple[int, bool]]
    right: list[tuple[int, bool]]


class Attachment(NamedTuple):
    """A word's tree, and the move of word `head` (0-based; -1 for the root) that takes it."""

    tree: int
    head: int
    side: int
    move: int


class Programs:
    def __init__(self, programs: Sequence[Program]) -> None:
        self.programs = programs

    @cached_property
    def compiled(self) -> Any:
        require_kernels("parsing with an LTAG")
        return kernels.Automata(self.programs)

    def __reduce__(self) -> tuple[Any, ...]:
        return Programs, (self.programs,)


class PackedForest:
    """`choices` are each word's trees with their scores. Too large a forest is an OverflowError."""

    def __init__(
        self,
        programs: Programs,
        choices: Sequence[Sequence[tuple[int, float]]],
        arcs: NDArray[np.floating] | None = None,
    ) -> None:
        self._candidates = [(word, *choice) for word, own in enumerate(choices) for choice in own]
        arcs = np.zeros((len(choices),) * 2) if arcs is None else arcs
        self._graph = programs.compiled.adjoin(self._candidates, arcs)

    def __iter__(self) -> Iterator[tuple[list[Attachment], float]]:
        for rank in count():
            score, events = self._graph.derivation(rank)
            if not events:
                return
            found = self._candidates
            yield (
                [
                    Attachment(found[own][1], found[head][0] if head >= 0 else -1, side, move)
                    for own, head, side, move in sorted(events)
                ],
                score,
            )

    def count(self) -> int:
        """Exact however large: the kernel counts modulo enough coprime numbers to tell."""
        size, total, product, modulus = self._graph.log_total(False), 0, 1, 1 << 31
        while math.log(product) < size + 1:
            modulus -= 1
            if math.gcd(modulus, product) == 1:
                missing = (self._graph.count(modulus) - total) * pow(product, -1, modulus)
                total, product = total + product * (missing % modulus), product * modulus
        return total
