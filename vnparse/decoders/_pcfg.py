"""Probabilistic CYK for a weighted grammar over numbered symbols. O(n^3 rules).

Rules are binary or unary. Symbol 0 starts. The first `plain` symbols may stand anywhere; the rest,
which binarising adds, are only ever the parent or the left child of a binary rule.
"""

import itertools
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import _vnparse_kernels as kernels
import numpy as np
import torch
from jaxtyping import Float, Int
from torch import Tensor

from vnparse.decoders._distribution import FORBIDDEN


class Rules(NamedTuple):
    symbols: Int[Tensor, "rules parent_and_children"]
    scores: Float[Tensor, " rules"]  # log-probabilities, in float64


class Derivation(NamedTuple):
    score: float
    nodes: list[tuple[int, int, int, int]]  # parents first: symbol, first word, last word, children


def _chains(unary: Rules) -> tuple[Rules, Rules]:
    """For each pair of symbols, the best unary chain between them, and the sum of all such chains."""
    symbols, numbered = np.unique(unary.symbols.numpy(), return_inverse=True)
    step = np.zeros((len(symbols), len(symbols)))
    step[tuple(numbered.reshape(-1, 2).T)] = unary.scores.exp().numpy()
    best = step.copy()
    for via in range(len(symbols)):
        above = best[:, via].nonzero()[0]
        best[above] = np.maximum(best[above], best[above, via, None] * best[via])
    if (best.diagonal() >= 1).any():
        raise ValueError("a cycle of unary rules has probability 1")
    summed = np.linalg.solve(np.eye(len(symbols)) - step, step)  # step + step^2 + ...
    linked = best.nonzero()
    pairs = torch.from_numpy(symbols[np.stack(linked, 1)])
    # The sum is at least its best term, which rounding in the solver could hide.
    scores = best[linked], np.maximum(summed, best)[linked]
    return Rules(pairs, torch.from_numpy(scores[0]).log()), Rules(
        pairs, torch.from_numpy(scores[1]).log()
    )


def _gathered(scores: Tensor, terms: Tensor, parents: Tensor, maximise: bool) -> Tensor:
    """Adds each term, in the semiring, to the score of its parent."""
    index = parents.expand_as(terms)
    peak = scores.scatter_reduce(-1, index, terms, "amax")
    if maximise:
        return peak
    shift = peak.nan_to_num(neginf=0)
    return (scores - shift).exp().scatter_add(
        -1, index, (terms - shift[..., parents]).exp()
    ).log() + shift


class Forest:
    """The parses of one sentence."""

    def __init__(self, compiled: Any) -> None:
        self._compiled = compiled

    def __iter__(self) -> Iterator[Derivation]:
        """All of them, best first, each found when asked for. Unary cycles make this endless."""
        for rank in itertools.count():
            derivation = Derivation(*self._compiled.derivation(rank))
            if not derivation.nodes:
                return
            yield derivation

    def log_probability(self) -> float:
        return float(self._compiled.log_total())

    def shortfalls(self) -> Float[Tensor, "first last plain"]:
        """How far the best parse with each phrase falls below the best parse; inf if none has it."""
        return torch.from_numpy(self._compiled.shortfalls())


class Pcyk:
    def __init__(self, plain: int, symbols: int, binary: Rules, unary: Rules) -> None:
        self.plain, self.symbols, self.binary, self.unary = plain, symbols, binary, unary
        self._best_chains, self._summed_chains = _chains(unary)

    def __reduce__(self) -> tuple[Any, ...]:
        return Pcyk, (self.plain, self.symbols, self.binary, self.unary)

    @cached_property
    def _compiled(self) -> Any:
        tables = self.binary, self.unary, self._best_chains, self._summed_chains
        arrays = [(rules.symbols.numpy(), rules.scores.numpy()) for rules in tables]
        return kernels.Grammar(self.plain, self.symbols, *arrays)

    def chart(
        self, leaves: Float[Tensor, "batch words plain"], maximise: bool
    ) -> Float[Tensor, "batch first last symbol"]:
        """The tensor program. Sentence b scores `chart[b, 0, length - 1, 0]`, whatever pads it."""
        batch, n, _ = leaves.shape
        chains = self._best_chains if maximise else self._summed_chains
        (parent, left, right), (above, below) = (
            r.symbols.to(leaves.device).T for r in (self.binary, chains)
        )
        weights, chain_weights = self.binary.scores.to(leaves), chains.scores.to(leaves)
        chart = leaves.new_full((batch, n, n, self.symbols), FORBIDDEN)
        for width in range(n):
            cells = chart.diagonal(width, 1, 2).mT  # [batch, first, symbol]
            if width:
                pairs = leaves.new_full((batch, n - width, len(parent)), FORBIDDEN)
                for split in range(width):
                    firsts = chart.diagonal(split, 1, 2).mT[:, : n - width]
                    seconds = chart.diagonal(width - split - 1, 1, 2).mT[:, split + 1 :]
                    terms = firsts[..., left] + seconds[..., right]
                    pairs = pairs.maximum(terms) if maximise else pairs.logaddexp(terms)
                cells.copy_(_gathered(cells, pairs + weights, parent, maximise))
            else:
                cells[..., : self.plain] = leaves
            cells.copy_(_gathered(cells, cells[..., below] + chain_weights, above, maximise))
        return chart

    def forests(
        self,
        leaves: Float[Tensor, "batch words plain"],
        lengths: Int[Tensor, " batch"],
        compiled: bool = True,
    ) -> Iterator[Forest]:
        """`leaves` scores each word as each symbol. Off the CPU, the tensor program fills the chart."""
        chart = (
            None if compiled and leaves.device.type == "cpu" else self.chart(leaves, maximise=True)
        )
        for sentence, length in enumerate(lengths.tolist()):
            filled = None if chart is None else chart[sentence, :length, :length].cpu().numpy()
            yield Forest(
                kernels.Forest(self._compiled, leaves[sentence, :length].cpu().numpy(), filled)
            )
