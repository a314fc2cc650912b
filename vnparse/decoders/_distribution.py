"""What every distribution over dependency trees offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, NamedTuple

import torch
from jaxtyping import Bool, Float, Int
from torch import Tensor
from torch.autograd.function import once_differentiable

FORBIDDEN = float("-inf")


class Trees(NamedTuple):
    """The `heads` of each tree and its score, as `best` and `topk` return them.

    Positions count from 0, the root is its own head, and -1 stands for no word.

    >>> arcs = torch.tensor([[[0.0, 2.0], [0.0, 1.0]]])
    >>> found = ProjectiveTrees(arcs).topk(3)  # two words have only two trees
    >>> found.heads.tolist()
    [[[1, 1], [0, 0], [-1, -1]]]
    >>> found.possible.tolist()
    [[True, True, False]]
    """

    heads: Int[Tensor, "batch *k words"]
    scores: Float[Tensor, " batch *k"]

    @property
    def possible(self) -> Bool[Tensor, " batch *k"]:
        """False where the masks leave no tree, or fewer than k."""
        return self.scores > FORBIDDEN


class KnownGradient(torch.autograd.Function):
    """A log-partition whose gradient, the marginals, is already computed."""

    @staticmethod
    def forward(ctx: Any, scores: Tensor, totals: Tensor, marginals: Tensor) -> Tensor:
        ctx.save_for_backward(marginals)
        return totals.clone()

    @staticmethod
    @once_differentiable
    def backward(ctx: Any, upstream: Tensor) -> tuple[Tensor, None, None]:
        (marginals,) = ctx.saved_tensors
        upstream = upstream.reshape(-1, *[1] * (marginals.ndim - 1))
        return (upstream * marginals).where(marginals > 0, 0), None, None


def within(lengths: Int[Tensor, " batch"], size: int) -> Bool[Tensor, "batch size"]:
    return torch.arange(size, device=lengths.device) < lengths[:, None]


def checked_lengths(lengths: Tensor | None, scores: Tensor) -> Tensor:
    if lengths is None:
        return torch.full(scores.shape[:1], scores.shape[1], device=scores.device)
    if lengths.shape != scores.shape[:1]:
        raise ValueError(f"expected {len(scores)} lengths, not {list(lengths.shape)}")
    return lengths.to(scores.device)


class TreeDistribution(ABC):
    """`penalties` are added to `arcs` and broadcast against it; `-inf` in one makes it a mask."""

    def __init__(
        self,
        arcs: Float[Tensor, "batch dependent head"],
        lengths: Int[Tensor, " batch"] | None = None,
        *,
        penalties: Iterable[Tensor] = (),
    ) -> None:
        if arcs.ndim != 3 or arcs.shape[1] != arcs.shape[2] or not arcs.shape[1]:
            raise ValueError(f"arcs must be [batch, words, words], not {list(arcs.shape)}")
        self.arcs = sum(penalties, arcs.float())
        self.lengths = checked_lengths(lengths, arcs)

    def best(self) -> Trees:
        """The best tree of each sentence."""
        heads, scores = self._ranked(1)
        return Trees(heads[:, 0], scores[:, 0])

    def topk(self, k: int) -> Trees:
        """The k best trees, best first and all different."""
        if k < 1:
            raise ValueError(f"k must be at least 1, not {k}")
        return self._ranked(k)

    def log_partition(self) -> Float[Tensor, " batch"]:
        """The logarithm of the sum of `exp(score)` over all trees. It is differentiable once.

        A sentence with no tree gives `-inf` and a zero gradient.
        """
        totals: Tensor = KnownGradient.apply(self.arcs, *self._sums())
        return totals

    def marginals(self) -> Float[Tensor, "batch dependent head"]:
        """The probability of each arc. Not differentiable."""
        return self._sums()[1]

    def score(self, heads: Int[Tensor, "batch words"]) -> Float[Tensor, " batch"]:
        """The differentiable sum of these arcs; -1 skips a word. Does not check for a tree."""
        chosen = self.arcs.gather(2, heads.clamp(min=0)[..., None])[..., 0]
        return chosen.where((heads >= 0) & within(self.lengths, heads.shape[1]), 0).sum(1)

    def _padded_arcs(self) -> Tensor:
        real = within(self.lengths, self.arcs.shape[1])
        return self.arcs.detach().where(real[:, :, None] & real[:, None], FORBIDDEN)

    @abstractmethod
    def _ranked(self, k: int) -> Trees: ...

    @abstractmethod
    def _sums(self) -> tuple[Tensor, Tensor]:
        """Log-partitions and marginals, without gradients."""
