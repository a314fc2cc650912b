"""Probabilistic CYK for a weighted grammar over numbered symbols. O(n^3 rules).

Rules are binary or unary. Symbol 0 starts. The first `plain` symbols may stand anywhere; the rest,
which binarising adds, are only ever the parent or the left child of a binary rule.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import torch
from jaxtyping import Bool, Float
from torch import Tensor

from vnparse.decoders._pcfg_chart import Rules, inside, spans_of_best
from vnparse.devices import download, upload, widest_float
from vnparse.extension import kernels, require_kernels

# Pruning leaves a sentence of up to LONGEST_EXACT words alone. In a longer one, a phrase of more
# than WIDEST_INNER words must begin or end the sentence, which makes the time linear in length.
LONGEST_EXACT, WIDEST_INNER = 128, 40
_CELLS_AT_ONCE = 50_000_000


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


class Forest:
    """The parses of one sentence."""

    def __init__(self, compiled: Any, log_total: float | None = None) -> None:
        self._compiled, self._log_total = compiled, log_total

    def __iter__(self) -> Iterator[Derivation]:
        """All of them, best first, each found when asked for. Unary cycles make this endless."""
        for rank in itertools.count():
            derivation = Derivation(*self._compiled.derivation(rank))
            if not derivation.nodes:
                return
            yield derivation

    def log_probability(self) -> float:
        return float(self._compiled.log_total()) if self._log_total is None else self._log_total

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
        require_kernels("parsing with a PCFG")
        tables = self.binary, self.unary, self._best_chains, self._summed_chains
        arrays = [(rules.symbols.numpy(), rules.scores.numpy()) for rules in tables]
        return kernels.Grammar(self.plain, self.symbols, *arrays)

    def forest(self, leaves: Float[Tensor, "words plain"], prune: bool = False) -> Forest:
        """`leaves` scores each word as each symbol. With `prune`, a long sentence is cut down."""
        n = len(leaves)
        spans = torch.ones(n, n, dtype=torch.bool)
        if prune and n > LONGEST_EXACT:
            spans.tril_(WIDEST_INNER - 1)
            spans[0] = spans[:, -1] = True
        grammar = self._compiled
        return Forest(kernels.Forest(grammar, leaves.numpy(), spans.numpy()))

    def best_forests(
        self, sentences: Sequence[Float[Tensor, "words plain"]], device: torch.device
    ) -> list[Forest]:
        """Forests that are right about the best parse and the total, but lack most other parses.

        The tensor program finds the few spans of the best parses. Over just those, the kernel
        reads off the tree, and so breaks ties as it does on a CPU.
        """
        grammar, n = self._compiled, max(map(len, sentences))
        cells = n * n * max(self.symbols, len(self.binary.scores) // 4)
        count = max(1, _CELLS_AT_ONCE // cells)
        parts = [
            self.best_spans(sentences[start : start + count], n, device)
            for start in range(0, len(sentences), count)
        ]
        spans, totals = download(*map(torch.cat, zip(*parts, strict=True)))
        forests = []
        for leaves, own, total in zip(sentences, spans.numpy(), totals.tolist(), strict=True):
            size = len(leaves)
            compiled = kernels.Forest(grammar, leaves.numpy(), own[:size, :size])
            forests.append(Forest(compiled, total))
        return forests

    def best_spans(
        self, sentences: Sequence[Float[Tensor, "words plain"]], n: int, device: torch.device
    ) -> tuple[Bool[Tensor, "batch first last"], Float[Tensor, " batch"]]:
        """The spans of each sentence's best parses, and its log-probability. Padded to n words."""
        dtype = widest_float(device)
        padded = torch.zeros(len(sentences), n, self.plain, dtype=dtype)
        for row, own in zip(padded, sentences, strict=True):
            row[: len(own)] = own
        leaves = upload(padded, device)
        last = upload(torch.tensor([len(own) - 1 for own in sentences]), device)
        binary, best_chains, summed_chains = (
            Rules(upload(rules.symbols, device), upload(rules.scores.to(dtype), device))
            for rules in (self.binary, self._best_chains, self._summed_chains)
        )
        sums = inside(leaves, self.symbols, binary, summed_chains, maximise=False)
        totals = sums[torch.arange(len(last), device=device), 0, last, 0]
        del sums
        best = inside(leaves, self.symbols, binary, best_chains, maximise=True)
        return spans_of_best(best, last, binary, best_chains), totals
