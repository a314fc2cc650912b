"""Probabilistic CYK for a weighted grammar over numbered symbols. O(n^3 rules).

Rules are binary or unary. Symbol 0 starts. The first `plain` symbols may stand anywhere; the rest,
which binarising adds, are only ever the parent or the left child of a binary rule.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import _vnparse_kernels as kernels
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


def rule_table(rules: Sequence[tuple[tuple[int, ...], float]], width: int) -> Rules:
    """From each rule's symbols and probability."""
    symbols = torch.tensor([symbols for symbols, _ in rules], dtype=torch.long).view(-1, width)
    return Rules(symbols, torch.tensor([p for _, p in rules], dtype=torch.double).log())


def _chains(unary: Rules, maximise: bool) -> Rules:
    """The best, or the sum, of all unary chains between two symbols, by Kleene's algorithm."""
    below: dict[int, dict[int, float]] = defaultdict(dict)
    above: dict[int, set[int]] = defaultdict(set)
    for (parent, child), p in zip(unary.symbols.tolist(), unary.scores.exp().tolist(), strict=True):
        below[parent][child] = p
        above[child].add(parent)
    for via in sorted(below.keys() & above.keys()):
        loop, onward = below[via].get(via, 0), dict(below[via])
        if loop > 1 - 1e-9:
            raise ValueError("a cycle of unary rules has probability 1")
        for parent in list(above[via]):
            reach = below[parent][via] / (1 if maximise else 1 - loop)
            for child, p in onward.items():
                known = below[parent].get(child, 0)
                below[parent][child] = max(known, reach * p) if maximise else known + reach * p
                above[child].add(parent)
    return rule_table([((a, b), p) for a, row in below.items() for b, p in row.items()], 2)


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
        """How far the best parse with each phrase falls below the best; inf if none has it."""
        return torch.from_numpy(self._compiled.shortfalls())


class Pcyk:
    def __init__(self, plain: int, symbols: int, binary: Rules, unary: Rules) -> None:
        self.plain, self.symbols, self.binary, self.unary = plain, symbols, binary, unary
        self._best_chains, self._summed_chains = _chains(unary, True), _chains(unary, False)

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
        """`leaves` scores each word as each symbol. Off the CPU, `chart` does the work."""
        chart = (
            None if compiled and leaves.device.type == "cpu" else self.chart(leaves, maximise=True)
        )
        for sentence, length in enumerate(lengths.tolist()):
            filled = None if chart is None else chart[sentence, :length, :length].cpu().numpy()
            yield Forest(
                kernels.Forest(self._compiled, leaves[sentence, :length].cpu().numpy(), filled)
            )
