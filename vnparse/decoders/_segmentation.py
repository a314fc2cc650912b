"""The ways to cut sentences into spans (a semi-Markov CRF), and lattices pruned from them."""

import _vnparse_kernels as kernels
import torch
from jaxtyping import Bool, Float, Int
from torch import Tensor

from vnparse.decoders._distribution import FORBIDDEN, KnownGradient


class Segmentations:
    """`spans[batch, start, width - 1]` scores a span as a word. Linear time, run on the CPU."""

    def __init__(
        self, spans: Float[Tensor, "batch start width"], lengths: Int[Tensor, " batch"]
    ) -> None:
        self.spans = spans.float()
        self.lengths = lengths

    def best(self) -> Bool[Tensor, "batch start width"]:
        """The spans of one best segmentation; none where the masks leave no segmentation."""
        return self._sums(maximise=True)[2].to(self.spans.device)

    def prune(self, margin: float, density: float) -> Bool[Tensor, "batch start width"]:
        """The spans of the segmentations that score within `margin` of the best.

        Only the most promising are kept beyond `density` spans for each word of the best
        segmentation. That one is always kept whole, so pruning leaves a full path.
        """
        totals, through, path = self._sums(maximise=True)
        # Spans of one segmentation have equal shortfalls but for rounding, and must stay together.
        shortfall = (totals[:, None, None] - through).nan_to_num(torch.inf, torch.inf).float()
        ordered = torch.nn.functional.pad(shortfall.flatten(1), (0, 1), value=torch.inf)
        room = (path.sum((1, 2)) * density).long().clamp(max=ordered.shape[1] - 1)
        ordered = ordered.topk(int(room.max()) + 1, largest=False).values
        limit = (ordered.gather(1, room[:, None]) - 1e-4).clamp(max=margin)
        return ((shortfall < limit[..., None]) | path).to(self.spans.device)

    def log_partition(self) -> Float[Tensor, " batch"]:
        totals: Tensor = KnownGradient.apply(self.spans, *self._probabilities())
        return totals

    def marginals(self) -> Float[Tensor, "batch start width"]:
        return self._probabilities()[1]

    def _probabilities(self) -> tuple[Tensor, Tensor]:
        totals, through, _ = self._sums(maximise=False)
        marginals = (through - totals[:, None, None]).exp().where(through > FORBIDDEN, 0)
        return totals.float().to(self.spans.device), marginals.float().to(self.spans.device)

    def _sums(self, maximise: bool) -> list[Tensor]:
        arrays = self.spans.detach().cpu().numpy(), self.lengths.cpu().numpy()
        return [torch.from_numpy(array) for array in kernels.segmentation_sums(*arrays, maximise)]
