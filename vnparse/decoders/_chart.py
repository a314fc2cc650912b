"""Runs a recurrence as a batched tensor program, upwards in a semiring and back down.

A chart is one tensor `[semiring, cell, batch]`. A recurrence is a list of steps, each of which
fills many cells at once from two strided views of the chart. Walking the same list backwards gives
marginals or best derivations, with no autograd graph and no host synchronisation.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import torch
from torch import Tensor

from vnparse.decoders._distribution import FORBIDDEN
from vnparse.devices import upload


class Cells(NamedTuple):
    """Cell numbers `offset + index · strides` for each index below `shape`."""

    offset: int
    shape: tuple[int, int, int]
    strides: tuple[int, int, int]

    def view(self, chart: Tensor) -> Tensor:
        """`[semiring, group, item, way, batch]`"""
        depth, cells, batch = chart.shape
        first, second, third = self.strides
        return chart.as_strided(
            (depth, *self.shape, batch),
            (cells * batch, first * batch, second * batch, third * batch, 1),
            self.offset * batch,
        )


class Step(NamedTuple):
    """target = sum over ways of left * right. An operand with one group serves all groups."""

    target: Cells
    left: Cells
    right: Cells


WAYS = 3


class Semiring(Protocol):
    def dot(self, left: Tensor, right: Tensor) -> Tensor:
        """Multiply, then sum over the axis `WAYS`, keeping it."""


def inside(chart: Tensor, steps: Sequence[Step], semiring: Semiring) -> Tensor:
    """Fill the chart and return the last step's value, `[semiring, batch]`."""
    for target, left, right in steps:
        # Inside[target] = sum over ways of Inside[left] * Inside[right]
        # [semiring, group, item, way, batch] -> [semiring, group, item, 1, batch]
        target.view(chart).copy_(semiring.dot(left.view(chart), right.view(chart)))
    return chart[:, steps[-1].target.offset].clone()


def _ratio_(log_ratio: Tensor) -> Tensor:
    """exp, with what is negligible set to zero: exp is many times slower where it underflows."""
    return torch.threshold_(log_ratio.clamp_(min=-40).exp_(), 1e-17, 0)


class Log:
    def dot(self, left: Tensor, right: Tensor) -> Tensor:
        terms = left + right
        if terms.shape[WAYS] == 1:
            return terms
        peak = terms.amax(WAYS, keepdim=True)
        terms -= peak.nan_to_num(neginf=0)
        return terms.clamp_(min=-40).exp_().sum(WAYS, keepdim=True).log_().add_(peak)

    def outside(self, chart: Tensor, steps: Sequence[Step]) -> Tensor:
        """The probability that a derivation uses each cell of a filled chart."""
        flow = torch.zeros_like(chart)
        goal = steps[-1].target.offset
        flow[:, goal] = chart[:, goal] > FORBIDDEN
        for target, left, right in reversed(steps):
            # Flow[operand] += Flow[target] * Inside[left] * Inside[right] / Inside[target]
            #                                                   [1, group, item, way, batch]
            share = target.view(flow)
            if left.shape[-1] > 1:
                terms = left.view(chart) + right.view(chart)
                terms -= target.view(chart).nan_to_num(neginf=0)
                share = _ratio_(terms).mul_(torch.threshold(share, 1e-17, 0))
            for operand in (left.view(flow), right.view(flow)):
                operand += share.sum_to_size(operand.shape)
        return flow


class Best:
    """The best score of each cell. One instance serves one chart: it keeps the back-pointers."""

    def __init__(self) -> None:
        self.pointers: list[Tensor | None] = []

    def dot(self, left: Tensor, right: Tensor) -> Tensor:
        values, pointers = left + right, None
        if values.shape[WAYS] > 1:
            values, pointers = values.max(WAYS, keepdim=True)
        self.pointers.append(pointers)
        return values

    def outside(self, chart: Tensor, steps: Sequence[Step]) -> Tensor:
        """1 for each cell that the best derivation uses, or 0."""
        used = torch.zeros_like(chart, dtype=torch.int32)
        goal = steps[-1].target.offset
        used[:, goal] = chart[:, goal] > FORBIDDEN
        for (target, left, right), pointers in zip(steps[::-1], self.pointers[::-1], strict=True):
            # Used[operand at the best way] += Used[target]      [1, group, item, way, batch]
            passed = target.view(used)
            if pointers is not None:
                shape = (*passed.shape[:WAYS], left.shape[-1], passed.shape[-1])
                passed = passed.new_zeros(shape).scatter_(WAYS, pointers, passed)
            for operand in (left.view(used), right.view(used)):
                operand += passed.sum_to_size(operand.shape)
        return used


def ranking(k: int, device: torch.device) -> "Best | KBest":
    return Best() if k == 1 else KBest(k, device)


class KBest:
    """The k best scores of each cell. One instance serves one chart: it keeps the back-pointers."""

    def __init__(self, k: int, device: torch.device) -> None:
        self.k = k
        # Ranks (i, j) are beaten by (i + 1)(j + 1) - 1 other pairs, so only k log k can matter.
        pairs = [(i, j) for i in range(k) for j in range(k // (i + 1))]
        self.left_ranks, self.right_ranks = upload(torch.tensor(pairs), device).unbind(1)
        self.pointers: list[Tensor] = []

    def dot(self, left: Tensor, right: Tensor) -> Tensor:
        terms = left.index_select(0, self.left_ranks) + right.index_select(0, self.right_ranks)
        # [pair * way, group, item, batch]
        values, pointers = terms.movedim(WAYS, 1).flatten(0, 1).topk(self.k, 0)
        self.pointers.append(pointers.unsqueeze(WAYS))
        return values.unsqueeze(WAYS)

    def outside(self, chart: Tensor, steps: Sequence[Step]) -> Tensor:
        """For each of the k derivations: 1 + the rank at which it uses a cell, or 0."""
        used = torch.zeros_like(chart, dtype=torch.long)
        goal = steps[-1].target.offset
        ranks = torch.arange(1, self.k + 1, device=chart.device)
        used[:, goal] = ranks[:, None] * (chart[:, goal] > FORBIDDEN)
        for (target, left, right), pointers in zip(steps[::-1], self.pointers[::-1], strict=True):
            # Rank[operand at the way taken] = its rank in the pair that gave Rank[target]
            #                                                   [k, group, item, way, batch]
            rank, ways = target.view(used), left.shape[-1]
            pointer = pointers.gather(0, (rank - 1).clamp(min=0))
            pair, way = pointer // ways, pointer % ways
            for operand, operand_ranks in ((left, self.left_ranks), (right, self.right_ranks)):
                passed, view = (operand_ranks[pair] + 1) * (rank > 0), operand.view(used)
                if view.shape[:WAYS] == passed.shape[:WAYS]:
                    view.scatter_add_(WAYS, way, passed)
                else:  # one operand serves several items
                    taken = way == torch.arange(ways, device=way.device)[:, None]
                    view += (passed * taken).sum_to_size(view.shape)
        return used


class Borrowed:
    """Adapts a torch-struct semiring class, which also keeps its own axis first."""

    def __init__(self, semiring: type) -> None:
        self.times, self.plus = semiring.mul, semiring.sum  # type: ignore[attr-defined]

    def dot(self, left: Tensor, right: Tensor) -> Tensor:
        terms = self.times(*torch.broadcast_tensors(left, right)).movedim(WAYS, -1)
        total: Tensor = self.plus(terms, dim=-1)
        return total.unsqueeze(WAYS)
