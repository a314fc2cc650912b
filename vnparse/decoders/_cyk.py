"""Labelled phrase-structure trees from span scores, by CYK in O(n^3 + n^2 labels).

A phrase may have any number of children, and each tree has exactly one derivation, so k-best lists
hold no duplicates and the partition counts no tree twice. For words i <= j:

    Children[i, j]  two or more sisters that cover i to j; for i = j, the word itself
    Child[i, j]     a phrase or a bare word
    Run[i, j]       one or more sisters
    Phrase[i, j]    the span's labels; Optional adds the choice of no label, at score 0
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import torch
from jaxtyping import Bool, Float, Int
from torch import Tensor
from torch.nn.functional import pad

from vnparse.decoders._chart import Cells, Log, Step, inside, ranking
from vnparse.decoders._distribution import FORBIDDEN, KnownGradient, checked_lengths, within
from vnparse.extension import has_kernels, kernels

# The chart holds the goal and a vector that marks the last word, then these matrices.
GOAL, LAST, VECTORS = range(3)
CHILDREN, CHILD, RUN, PHRASE, OPTIONAL, WHOLE, MATRICES = range(7)


class Phrases(NamedTuple):
    """The phrases of each tree and its score, as `PhraseTrees.best` and `topk` return them.

    A row of `spans` is a phrase's first word, last word and label. The rows come in any order, and
    label -1 marks padding.

    >>> found = PhraseTrees(torch.ones(1, 1, 1, 1)).best()  # one word and one label
    >>> found.spans.tolist(), found.scores.tolist()
    ([[[0, 0, 0]]], [1.0])
    """

    spans: Int[Tensor, " batch *k phrases 3"]
    scores: Float[Tensor, " batch *k"]

    @property
    def possible(self) -> Bool[Tensor, " batch *k"]:
        """False where the masks leave no tree, or fewer than k."""
        return self.scores > FORBIDDEN


@lru_cache(maxsize=256)
def _recurrence(n: int) -> list[Step]:
    """A comment ends with the shape that its step sums over, as [group, item, way]."""

    def cell(matrix: int, row: int, column: int) -> int:
        return (VECTORS + matrix * n + row) * n + column

    def diagonal(first: int, items: int, groups: int = 1, ways: int = 1, stride: int = 0) -> Cells:
        return Cells(first, (groups, items, ways), (n * n, n + 1, stride))

    steps = []
    for width in range(n):
        items, children = n - width, cell(CHILDREN, 0, width)
        if not width:
            # Child[i, i] = Run[i, i] = Children[i, i] * Optional[i, i]                   [1, i, 1]
            labels = diagonal(cell(OPTIONAL, 0, 0), items)
            for matrix in (CHILD, RUN):
                steps.append(
                    Step(diagonal(cell(matrix, 0, 0), items), diagonal(children, items), labels)
                )
            continue
        # Children[i, j] = sum over i <= k < j of Run[i, k] * Child[k + 1, j]             [1, i, k]
        runs = diagonal(cell(RUN, 0, 0), items, 1, width, 1)
        sisters = diagonal(cell(CHILD, 1, width), items, 1, width, n)
        steps.append(Step(diagonal(children, items), runs, sisters))
        # Child = Children * Phrase;  Run = Children * Optional                           [2, i, 1]
        targets, labels = (diagonal(cell(matrix, 0, width), items, 2) for matrix in (CHILD, PHRASE))
        steps.append(Step(targets, diagonal(children, items), labels))

    def top_row(matrix: int) -> Cells:
        return Cells(cell(matrix, 0, 0), (1, n, 1), (0, 1, 0))

    wholes, last = (Cells(first, (1, 1, n), (0, 0, 1)) for first in (cell(WHOLE, 0, 0), LAST * n))
    return [
        *steps,
        # Whole[j] = Children[0, j] * Phrase[0, j]                                        [1, j, 1]
        Step(top_row(WHOLE), top_row(CHILDREN), top_row(PHRASE)),
        # Goal = sum over j of Whole[j] * Last[j]                                         [1, 1, j]
        Step(Cells(GOAL, (1, 1, 1), (0, 0, 0)), wholes, last),
    ]


def _matrices(chart: Tensor, n: int) -> Tensor:
    """`[semiring, batch, matrix, row, column]`"""
    return chart[:, VECTORS * n :].unflatten(1, (-1, n, n)).movedim(-1, 1)


class PhraseTrees:
    """`spans[batch, first, last, label]` scores a phrase over words `first` to `last` inclusive.

    A span holds at most one phrase, so give a chain of unary phrases one label. The whole sentence
    is always a phrase. With `binary`, so is every word, and any other phrase has two children.

    >>> spans = torch.full((1, 3, 3, 2), -1.0)
    >>> spans[0, 0, 2, 0] = spans[0, 1, 2, 1] = 2.0
    >>> rows = PhraseTrees(spans).best().spans[0].tolist()
    >>> sorted(row for row in rows if row[2] >= 0)
    [[0, 2, 0], [1, 2, 1]]
    """

    def __init__(
        self,
        spans: Float[Tensor, "batch first last label"],
        lengths: Int[Tensor, " batch"] | None = None,
        *,
        penalties: Iterable[Tensor] = (),
        binary: bool = False,
        compiled: bool = True,
    ) -> None:
        if spans.ndim != 4 or spans.shape[1] != spans.shape[2] or not all(spans.shape[1:]):
            raise ValueError(
                f"spans must be [batch, words, words, labels], not {list(spans.shape)}"
            )
        self.spans = sum(penalties, spans.float())
        self.lengths = checked_lengths(lengths, spans)
        self._unlabelled = FORBIDDEN if binary else 0.0
        self._compiled = compiled and spans.device.type == "cpu" and has_kernels()

    def best(self) -> Phrases:
        """The best tree of each sentence."""
        spans, scores = self.topk(1)
        return Phrases(spans[:, 0], scores[:, 0])

    def topk(self, k: int) -> Phrases:
        """The k best trees, best first and all different."""
        if k < 1:
            raise ValueError(f"k must be at least 1, not {k}")
        spans = self.spans.detach()
        batch, n, _, labels = spans.shape
        if k == 1:
            phrase = spans.amax(3, keepdim=True) if labels > 1 else spans
            optional = phrase.clamp(min=self._unlabelled)
        else:
            phrase = pad(spans, (0, max(0, k - labels)), value=FORBIDDEN).topk(k).values
            optional = pad(phrase, (0, 1), value=self._unlabelled).topk(k).values
        if self._compiled:
            arrays = phrase.numpy(), optional.numpy(), self.lengths.numpy()
            used, scores = map(
                torch.from_numpy, kernels.cyk_best(*arrays, k, torch.get_num_threads())
            )
            first, last, rank, is_optional = used.unbind(3)
        else:
            chart, steps = self._chart(phrase, optional), _recurrence(n)
            semiring = ranking(k, spans.device)
            scores = inside(chart, steps, semiring).T
            used = _matrices(semiring.outside(chart, steps), n)[:, :, PHRASE : OPTIONAL + 1]
            rank, cell = used.transpose(0, 1).flatten(2).topk(2 * n - 1)
            first, last, is_optional = cell // n % n, cell % n, cell // (n * n)
        # Only now, and only for the chosen spans, is a rank turned into a label.
        choices = spans[torch.arange(batch, device=spans.device)[:, None, None], first, last]
        unlabelled = torch.where(is_optional > 0, self._unlabelled, FORBIDDEN)
        choices = torch.cat([choices, unlabelled[..., None]], 3)
        if k == 1:
            label = choices.argmax(3)
        else:
            order = choices.argsort(dim=3, descending=True, stable=True)
            label = order.gather(3, (rank - 1).clamp(min=0)[..., None])[..., 0]
        label = label.where((rank > 0) & (label < labels), -1)
        return Phrases(torch.stack([first, last, label], 3), scores)

    def log_partition(self) -> Float[Tensor, " batch"]:
        """The logarithm of the sum of `exp(score)` over all trees. It is differentiable once.

        A sentence with no tree gives `-inf` and a zero gradient.
        """
        totals: Tensor = KnownGradient.apply(self.spans, *self._sums())
        return totals

    def marginals(self) -> Float[Tensor, "batch first last label"]:
        """The probability of each labelled phrase. Not differentiable."""
        return self._sums()[1]

    def _sums(self) -> tuple[Tensor, Tensor]:
        spans, n = self.spans.detach(), self.spans.shape[1]
        phrase = spans.logsumexp(3, keepdim=True)
        optional = phrase.logaddexp(phrase.new_full((), self._unlabelled))
        if self._compiled:
            arrays = phrase.numpy(), optional.numpy(), self.lengths.numpy()
            totals, flow = map(
                torch.from_numpy, kernels.cyk_marginals(*arrays, torch.get_num_threads())
            )
        else:
            chart, steps = self._chart(phrase, optional), _recurrence(n)
            totals = inside(chart, steps, Log())[0]
            flow = _matrices(Log().outside(chart, steps), n)[0, :, PHRASE : OPTIONAL + 1]
        labelled = flow[:, 0, ..., None] + flow[:, 1, ..., None] * (phrase - optional).exp()
        return totals, ((spans - phrase).exp_().mul_(labelled)).where(labelled > 0, 0)

    def _chart(self, phrase: Tensor, optional: Tensor) -> Tensor:
        batch, n, _, depth = phrase.shape
        chart = phrase.new_full((depth, (VECTORS + MATRICES * n) * n, batch), FORBIDDEN)
        matrices, real = _matrices(chart, n), within(self.lengths, n)
        matrices[0, :, CHILDREN].diagonal(dim1=1, dim2=2).zero_()
        for matrix, scores in ((PHRASE, phrase), (OPTIONAL, optional)):
            matrices[:, :, matrix] = scores.movedim(3, 0).where(real[:, None], FORBIDDEN)
        is_last = torch.arange(n, device=chart.device)[:, None] == self.lengths - 1
        chart[0, LAST * n : VECTORS * n].masked_fill_(is_last, 0)
        return chart
