"""Probabilistic CYK as a batched tensor program. Each width takes a fixed number of operations.

A chart is `[batch, first, last, symbol]`. All splits of all spans of one width are one strided
view of it. `pcfg.py` describes the grammar's form.
"""

from typing import NamedTuple

import torch
from jaxtyping import Bool, Float, Int
from torch import Tensor

from vnparse.decoders._distribution import FORBIDDEN

# Parses this close to the best count as tied with it, in nats. It covers rounding in float32.
_TIED = 1e-2


class Rules(NamedTuple):
    symbols: Int[Tensor, "rules parent_and_children"]
    scores: Float[Tensor, " rules"]  # log-probabilities


def _cells(chart: Tensor, width: int) -> Float[Tensor, "batch first symbol"]:
    return chart.diagonal(width, 1, 2).mT


def _splits(chart: Tensor, width: int) -> tuple[Tensor, Tensor]:
    """Chart[i, k] and Chart[k + 1, i + width], each `[batch, i, k - i, symbol]`."""
    batch, n, _, symbols = chart.shape
    sentence, row, column, _ = chart.stride()
    shape = batch, n - width, width, symbols
    lefts = chart.as_strided(shape, (sentence, row + column, column, 1))
    rights = chart.as_strided(shape, (sentence, row + column, row, 1), row + width * column)
    return lefts, rights


def _add_to_parents(cells: Tensor, terms: Tensor, parents: Tensor, maximise: bool) -> None:
    """Adds each rule's term, in the semiring, to the score of its parent."""
    index = parents.expand_as(terms)
    total = cells.scatter_reduce(2, index, terms, "amax")
    if not maximise:
        peak = total.nan_to_num(neginf=0)
        odds = (cells - peak).exp_().scatter_add_(2, index, (terms - peak[..., parents]).exp_())
        total = odds.log_().add_(peak)
    cells.copy_(total)


def inside(
    leaves: Float[Tensor, "batch words plain"],
    symbols: int,
    binary: Rules,
    chains: Rules,
    maximise: bool,
) -> Float[Tensor, "batch first last symbol"]:
    """Sentence b scores `chart[b, 0, length - 1, 0]`, whatever pads it."""
    batch, n, plain = leaves.shape
    parent, left, right = binary.symbols.T
    above, below = chains.symbols.T
    chart = leaves.new_full((batch, n, n, symbols), FORBIDDEN)
    _cells(chart, 0)[..., :plain] = leaves
    for width in range(n):
        cells = _cells(chart, width)
        if width:
            # Inside[A, i, j] = sum over A -> B C and i <= k < j
            #     of Inside[B, i, k] * Inside[C, k + 1, j] * P(A -> B C)     [batch, i, k, rule]
            lefts, rights = _splits(chart, width)
            pairs = lefts[..., left].add_(rights[..., right])
            pairs = pairs.amax(2) if maximise else pairs.logsumexp(2)
            _add_to_parents(cells, pairs + binary.scores, parent, maximise)
        # Inside[A, i, j] += sum over chains from A down to B
        #     of Inside[B, i, j] * P(chain)                                    [batch, i, chain]
        _add_to_parents(cells, cells[..., below] + chains.scores, above, maximise)
    return chart


def spans_of_best(
    chart: Float[Tensor, "batch first last symbol"],
    last: Int[Tensor, " batch"],
    binary: Rules,
    chains: Rules,
) -> Bool[Tensor, "batch first last"]:
    """Walks down a chart of maxima from each sentence's goal, along every way that ties."""
    n = chart.shape[1]
    parent, left, right = binary.symbols.T
    above, below = chains.symbols.T
    used = torch.zeros_like(chart, dtype=torch.int32)
    used[:, 0, :, 0] = torch.arange(n, device=last.device) == last[:, None]
    for width in reversed(range(n)):
        cells, marks = _cells(chart, width), _cells(used, width)
        # Used[B, i, j] if Used[A, i, j], and a chain from A to B ties          [batch, i, chain]
        needed = (cells - _TIED).where(marks > 0, torch.inf)
        ties = cells[..., below] + chains.scores > needed[..., above]
        marks.index_add_(2, below, ties.int())
        if width:
            # Used[B, i, k] and Used[C, k + 1, j] if Used[A, i, j],
            #     and A -> B C ties at the split k                           [batch, i, k, rule]
            needed = (cells - _TIED).where(marks > 0, torch.inf)[..., parent] - binary.scores
            lefts, rights = _splits(chart, width)
            ties = (lefts[..., left].add_(rights[..., right]) > needed[:, :, None]).int()
            for children, child in zip(_splits(used, width), (left, right), strict=True):
                children.index_add_(3, child, ties)
    return used.any(3)
