"""The ways to cut sentences into spans (a semi-Markov CRF), and lattices pruned from them.

Forward-backward takes O(units * widths). For places i < j between units:

    After[i]    the ways to cut everything from i to the end
    Before[j]   the ways to cut everything up to j
"""

from typing import NamedTuple

import torch
from jaxtyping import Bool, Float, Int
from torch import Tensor
from torch.nn.functional import pad

from vnparse.decoders._distribution import FORBIDDEN, KnownGradient
from vnparse.devices import at_rank, widest_float
from vnparse.extension import has_kernels, kernels


class _Sums(NamedTuple):
    totals: Float[Tensor, " batch"]
    shares: Float[Tensor, "batch start width"]  # of the total, in logarithms, that hold each span
    path: Bool[Tensor, "batch start width"]  # only where the sums are maxima


class Segmentations:
    """`spans[batch, start, width - 1]` scores a span as a word.

    On a CPU the compiled kernel runs unless `compiled=False`; other devices run the tensor program.

    >>> spans = torch.tensor([[[0.0, 1.0], [0.0, 0.0]]])
    >>> Segmentations(spans, torch.tensor([2])).best().tolist()
    [[[False, True], [False, False]]]
    """

    def __init__(
        self,
        spans: Float[Tensor, "batch start width"],
        lengths: Int[Tensor, " batch"],
        *,
        compiled: bool = True,
    ) -> None:
        self.spans = spans.float()
        self.lengths = lengths
        self._compiled = compiled and spans.device.type == "cpu" and has_kernels()

    def best(self) -> Bool[Tensor, "batch start width"]:
        """The spans of one best segmentation; none where the masks leave no segmentation."""
        return self._sums(maximise=True).path

    def prune(self, margin: float, density: float) -> Bool[Tensor, "batch start width"]:
        """The spans of the segmentations that score within `margin` of the best.

        Only the most promising are kept beyond `density` spans for each word of the best
        segmentation. That one is always kept whole, so pruning leaves a full path.
        """
        if self._compiled:
            arrays = self.spans.detach().numpy(), self.lengths.cpu().numpy()
            return torch.from_numpy(kernels.pruned_spans(*arrays, margin, density))
        _, shares, path = self._sums(maximise=True)
        shortfall = -shares.float()
        room = (path.sum((1, 2)) * density).long()
        every = pad(shortfall.flatten(1), (0, 1), value=torch.inf)
        first_left_out = at_rank(every, room, path.shape[1] * density)
        # Spans of one segmentation have equal shortfalls but for rounding, and must stay together.
        limit = (first_left_out - 1e-4).clamp(max=margin)
        return (shortfall < limit[..., None]) | path

    def log_partition(self) -> Float[Tensor, " batch"]:
        """The logarithm of the sum of `exp(score)` over all segmentations. Differentiable once."""
        totals: Tensor = KnownGradient.apply(self.spans, *self._probabilities())
        return totals

    def marginals(self) -> Float[Tensor, "batch start width"]:
        """The probability that each span is a word. Not differentiable."""
        return self._probabilities()[1]

    def _probabilities(self) -> tuple[Tensor, Tensor]:
        totals, shares, _ = self._sums(maximise=False)
        return totals.float(), shares.exp().float()

    def _sums(self, maximise: bool) -> _Sums:
        spans = self.spans.detach()
        if not self._compiled:
            return _forward_backward(spans, self.lengths.to(spans.device), maximise)
        arrays = kernels.segmentation_sums(spans.numpy(), self.lengths.cpu().numpy(), maximise)
        totals, through, path = map(torch.from_numpy, arrays)
        return _Sums(totals, _defined(through - totals[:, None, None]), path)


def _defined(scores: Tensor) -> Tensor:
    """Taking -inf from itself gives NaN, where something impossible should stay so."""
    return scores.nan_to_num(FORBIDDEN, neginf=FORBIDDEN)


def _forward_backward(spans: Tensor, lengths: Tensor, maximise: bool) -> _Sums:
    batch, units, widths = spans.shape
    ends = torch.arange(1, units + widths, device=spans.device).unfold(0, widths, 1)
    inside = ends <= lengths[:, None, None]
    spans = spans.to(widest_float(spans.device)).where(inside, FORBIDDEN)
    # Padding is cut into single units at no cost, so that all sentences end at one place.
    spans[..., 0].masked_fill_(~inside[..., 0], 0)

    after = spans.new_full((batch, units + widths), FORBIDDEN)
    after[:, units].zero_()
    for start in reversed(range(units)):
        # After[i] = sum over j of Span[i, j] * After[j]                           [batch, width]
        ways = spans[:, start] + after[:, start + 1 : start + 1 + widths]
        after[:, start] = ways.amax(1) if maximise else ways.logsumexp(1)

    # Each way out of a place is measured against their sum. That keeps the numbers small, so that
    # float32 will do for a long sentence, and it leaves no need to multiply by After again.
    ways = spans + after[:, 1:].unfold(1, widths, 1)
    steps = _defined(ways - after[:, :units, None] if maximise else ways.log_softmax(2))
    if maximise:  # the best path is traced in the same pass, as a second batch with no other steps
        taken = ways.argmax(2, keepdim=True) == torch.arange(widths, device=spans.device)
        steps = torch.cat([steps, steps.where(taken, FORBIDDEN)])

    before = steps.new_full((len(steps), units + widths), FORBIDDEN)
    before[:, 0].zero_()
    add = torch.maximum if maximise else torch.logaddexp
    for start in range(units):
        # Before[j] = sum over i of Before[i] * Step[i, j]                         [batch, width]
        reached = before[:, start + 1 : start + 1 + widths]
        reached.copy_(add(reached, before[:, start, None] + steps[:, start]))

    shares = (before[:, :units, None] + steps).unflatten(0, (-1, batch)).where(inside, FORBIDDEN)
    return _Sums(after[:, 0], shares[0], shares[-1] > FORBIDDEN)
