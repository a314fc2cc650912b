"""Projective trees over a sentence (Eisner 1996) or over every path of a word lattice.

The lattice form is Algorithm 3 of Sudprasert's thesis on Thai lattice parsing (2010). Its search
for adjacent words is factored into the item Reach, which makes the cost O(n^3) in candidate words
however dense the lattice is. Its IsLegal test needs no code: a span without a path has no
derivation. For words p <= t:

    Right[p, t]     p with its right descendants, the last of which is t
    Left[p, t]      t with its left descendants, the first of which is p
    Reach[p, t]     a Right[p, ·] that ends where t starts
    Pair[p, t]      the right half of p meets the left half of t
    ArcRight[p, t]  a Pair in which p heads t; in ArcLeft, t heads p
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import torch
from jaxtyping import Float, Int
from torch import Tensor

from vnparse.decoders._chart import Borrowed, Cells, Log, Step, inside, ranking
from vnparse.decoders._distribution import FORBIDDEN, TreeDistribution, Trees, within
from vnparse.decoders._lattice import Lattice
from vnparse.extension import has_kernels, kernels

# The chart holds these vectors, then these matrices. The order keeps every stride positive.
FIRST, LAST, BEFORE, ROOTED, WHOLE, GOAL, VECTORS = range(7)
ARC, PAIR, ARC_LEFT, LEFT, RIGHT, ARC_RIGHT, REACH, FOLLOWS = range(8)


@lru_cache(maxsize=256)
def _recurrence(n: int, on_lattice: bool) -> list[Step]:
    """A comment ends with the shape that its step sums over, as [group, item, way]."""

    def cell(matrix: int, row: int, column: int) -> int:
        return (VECTORS + matrix * n + row) * n + column

    def diagonal(items: int, ways: int, way_stride: int, first: int, second: int = 0) -> Cells:
        """Ways for each item down a diagonal, starting at one cell or, as two groups, at two."""
        groups, gap = (2, second - first) if second else (1, 0)
        return Cells(first, (groups, items, ways), (gap, n + 1, way_stride))

    steps = []
    for width in range(1, n):
        items = n - width
        if on_lattice:
            # Reach[p, t] = sum over p <= r < t of Right[p, r] * Follows[r, t]            [1, p, r]
            reach = diagonal(items, 1, 0, cell(REACH, 0, width))
            follows = diagonal(items, width, n, cell(FOLLOWS, 0, width))
            steps.append(Step(reach, diagonal(items, width, 1, cell(RIGHT, 0, 0)), follows))
        # Pair[p, t] = sum over p < q <= t of Reach[p, q] * Left[q, t]                    [1, p, q]
        # In a plain sentence Reach[p, q] is Right[p, q - 1].
        pair = diagonal(items, 1, 0, cell(PAIR, 0, width))
        reach = diagonal(items, width, 1, cell(REACH, 0, 1) if on_lattice else cell(RIGHT, 0, 0))
        steps.append(Step(pair, reach, diagonal(items, width, n, cell(LEFT, 1, width))))
        # ArcLeft[p, t] = Pair[p, t] * Arc[p, t];  ArcRight[p, t] = Pair[p, t] * Arc[t, p]
        #                                                                                 [2, p, 1]
        attached = diagonal(items, 1, 0, cell(ARC_LEFT, 0, width), cell(ARC_RIGHT, 0, width))
        arcs = diagonal(items, 1, 0, cell(ARC, 0, width), cell(ARC, width, 0))
        steps.append(Step(attached, pair, arcs))
        # Left[p, t] = sum over p <= d < t of Left[p, d] * ArcLeft[d, t]
        # Right[p, t] = sum over p < d <= t of ArcRight[p, d] * Right[d, t]               [2, p, d]
        steps.append(
            Step(
                diagonal(items, 1, 0, cell(LEFT, 0, width), cell(RIGHT, 0, width)),
                diagonal(items, width, 1, cell(LEFT, 0, 0), cell(ARC_RIGHT, 0, 1)),
                diagonal(items, width, n, cell(ARC_LEFT, 0, width), cell(RIGHT, 1, width)),
            )
        )

    def vector(name: int) -> Cells:
        return Cells(name * n, (1, n, 1), (0, 1, 0))

    def as_ways(name: int) -> Cells:
        return Cells(name * n, (1, 1, n), (0, 0, 1))

    def columns(matrix: int) -> Cells:
        return Cells(cell(matrix, 0, 0), (1, n, n), (0, 1, n))

    return [
        *steps,
        # Before[h] = sum over p of First[p] * Left[p, h]                                 [1, h, p]
        Step(vector(BEFORE), as_ways(FIRST), columns(LEFT)),
        # Rooted[h] = Before[h] * Arc[h, h]                                               [1, h, 1]
        Step(vector(ROOTED), vector(BEFORE), diagonal(n, 1, 0, cell(ARC, 0, 0))),
        # Whole[t] = sum over h of Rooted[h] * Right[h, t]                                [1, t, h]
        Step(vector(WHOLE), as_ways(ROOTED), columns(RIGHT)),
        # Goal = sum over t of Whole[t] * Last[t]                                         [1, 1, t]
        Step(Cells(GOAL * n, (1, 1, 1), (0, 0, 0)), as_ways(WHOLE), as_ways(LAST)),
    ]


def _matrices(chart: Tensor, n: int) -> Tensor:
    """`[semiring, matrix, batch, row, column]`"""
    return chart[:, VECTORS * n :].unflatten(1, (-1, n, n)).movedim(-1, 2)


class ProjectiveTrees(TreeDistribution):
    """The projective trees of each sentence, by Eisner's algorithm.

    A word's score for being the root is on the diagonal of `arcs`. `penalties` are added to `arcs`.
    On a CPU the compiled kernel runs unless `compiled=False`; other devices run the tensor program.

    >>> arcs = torch.tensor([[[0.0, 4, 1], [0, 3, 1], [1, 2, 0]]])  # [batch, dependent, head]
    >>> trees = ProjectiveTrees(arcs)
    >>> heads, scores = trees.best()
    >>> heads.tolist(), scores.tolist()
    ([[1, 1, 1]], [9.0])
    >>> loss = trees.log_partition() - trees.score(heads)
    >>> trees.marginals().argmax(2).tolist()
    [[1, 1, 1]]
    """

    _lattice: Lattice | None = None

    def __init__(
        self,
        arcs: Float[Tensor, "batch dependent head"],
        lengths: Int[Tensor, " batch"] | None = None,
        *,
        penalties: Iterable[Tensor] = (),
        compiled: bool = True,
    ) -> None:
        super().__init__(arcs, lengths, penalties=penalties)
        self._compiled = compiled and arcs.device.type == "cpu" and has_kernels()

    def semiring_sum(self, semiring: Any) -> Tensor:
        """The sum over trees in a torch-struct semiring, such as `EntropySemiring`. No gradient."""
        zero = semiring.zero_(self.arcs.new_empty(semiring.size(), 1, 1))
        one = semiring.one_(torch.empty_like(zero))
        arcs = self._padded_arcs()
        arcs = semiring.convert(arcs).where(arcs > FORBIDDEN, zero[..., None])
        chart = self._chart(arcs, zero, one)
        total: Tensor = semiring.unconvert(inside(chart, self._steps(), Borrowed(semiring)))
        return total

    def _ranked(self, k: int) -> Trees:
        if self._compiled:
            found = kernels.eisner_best(*self._arrays(), k, torch.get_num_threads())
            return Trees(*map(torch.from_numpy, found))
        chart, steps, semiring = self._score_chart(k), self._steps(), ranking(k, self.arcs.device)
        scores = inside(chart, steps, semiring)
        used = _matrices(semiring.outside(chart, steps), self.arcs.shape[1])[:, ARC]
        present, heads = used.max(-1)
        return Trees(heads.where(present > 0, -1).transpose(0, 1), scores.T)

    def _sums(self) -> tuple[Tensor, Tensor]:
        if self._compiled:
            totals, marginals = kernels.eisner_marginals(*self._arrays(), torch.get_num_threads())
            return torch.from_numpy(totals), torch.from_numpy(marginals)
        chart, steps, semiring = self._score_chart(1), self._steps(), Log()
        totals = inside(chart, steps, semiring)[0]
        flow = _matrices(semiring.outside(chart, steps), self.arcs.shape[1])
        return totals, flow[0, ARC].contiguous()

    def _arrays(self) -> tuple[Any, ...]:
        spans = None
        if lattice := self._lattice:
            spans = [part.cpu().numpy() for part in (lattice.starts, lattice.ends, lattice.units)]
        return self.arcs.detach().cpu().numpy(), self.lengths.cpu().numpy(), spans

    def _steps(self) -> list[Step]:
        return _recurrence(self.arcs.shape[1], self._lattice is not None)

    def _score_chart(self, depth: int) -> Tensor:
        zero = self.arcs.new_full((depth, 1, 1), FORBIDDEN)
        one = zero.clone()
        one[0].zero_()
        return self._chart(self._padded_arcs() + one[..., None], zero, one)

    def _chart(self, arcs: Tensor, zero: Tensor, one: Tensor) -> Tensor:
        """A chart with its axioms in place. `zero` and `one` are `[semiring, 1, 1]`."""
        _, batch, n, _ = arcs.shape
        lattice = self._lattice
        chart = zero.repeat(1, (VECTORS + (FOLLOWS + 1 if lattice else REACH) * n) * n, batch)
        matrices = _matrices(chart, n)
        matrices[:, ARC] = arcs
        for half in (LEFT, RIGHT):
            matrices[:, half].diagonal(dim1=-2, dim2=-1).copy_(one)
        if lattice:
            first, last = lattice.starts == 0, lattice.ends == lattice.units[:, None]
            follows = lattice.ends[:, :, None] == lattice.starts[:, None]
            matrices[:, FOLLOWS] = torch.where(follows, one[..., None], zero[..., None])
        else:
            position = torch.arange(n, device=arcs.device).expand(batch, n)
            first, last = position == 0, position == self.lengths[:, None] - 1
        real = within(self.lengths, n)
        for name, holds in ((FIRST, first), (LAST, last)):
            chart[:, name * n : (name + 1) * n] = torch.where((holds & real).T, one, zero)
        return chart


class LatticeTrees(ProjectiveTrees):
    """Every path through a lattice, with every projective tree over it.

    `words` scores the use of each candidate. A row of `marginals()` sums to the probability that
    its candidate is a word.

    >>> kept = torch.tensor([[[True, True], [True, False]]])  # the spans 0:1, 0:2 and 1:2
    >>> lattice = Lattice.from_spans(kept, units=torch.tensor([2]))
    >>> words = torch.tensor([[0.0, 5.0, 0.0]])  # favours 0:2 as one word
    >>> LatticeTrees(torch.zeros(1, 3, 3), lattice, words).best().heads.tolist()
    [[-1, 1, -1]]
    """

    def __init__(
        self,
        arcs: Float[Tensor, "batch dependent head"],
        lattice: Lattice,
        words: Float[Tensor, "batch words"] | None = None,
        *,
        penalties: Iterable[Tensor] = (),
        compiled: bool = True,
    ) -> None:
        if lattice.starts.shape != arcs.shape[:2]:
            raise ValueError(
                f"arcs {list(arcs.shape)} do not match a lattice of {list(lattice.starts.shape)}"
            )
        if words is not None:  # each word of a tree has exactly one arc, which can carry its score
            penalties = [*penalties, words.float()[..., None]]
        super().__init__(arcs, lattice.sizes, penalties=penalties, compiled=compiled)
        self._lattice = lattice
