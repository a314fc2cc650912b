"""A batch of word lattices."""

from dataclasses import dataclass

import torch
from jaxtyping import Bool, Int
from torch import Tensor
from torch.nn.functional import pad

from vnparse.decoders._distribution import within
from vnparse.devices import packed_rows, true_cells
from vnparse.extension import is_built, kernels


@dataclass(frozen=True)
class Lattice:
    """Candidate words as spans of units, `starts <= unit < ends`, in order of their start.

    A path runs from unit 0 to `units`. Spans may repeat, say once for each tag. Sentence `b` has
    `sizes[b]` candidates, and what follows them is padding. `total` is the sum of the sizes, where
    the host knows it.

    >>> kept = torch.tensor([[[True, True], [True, False]]])
    >>> lattice = Lattice.from_spans(kept, units=torch.tensor([2]))
    >>> lattice.starts.tolist(), lattice.ends.tolist()
    ([[0, 0, 1]], [[1, 2, 2]])
    """

    starts: Int[Tensor, "batch words"]
    ends: Int[Tensor, "batch words"]
    sizes: Int[Tensor, " batch"]
    units: Int[Tensor, " batch"]
    total: int | None = None

    def __post_init__(self) -> None:
        if self.starts.device.type != "cpu":  # a check would stall the device
            return
        real = self.real
        if (real & (self.ends <= self.starts)).any():
            raise ValueError("a lattice word must end after it starts")
        if (real[:, 1:] & (self.starts.diff() < 0)).any():
            raise ValueError("lattice words must be in order of their start")

    @property
    def real(self) -> Bool[Tensor, "batch words"]:
        """True for each candidate word, and false for padding."""
        return within(self.sizes, self.starts.shape[1])

    @classmethod
    def from_spans(
        cls, kept: Bool[Tensor, "batch start width"], units: Int[Tensor, " batch"]
    ) -> "Lattice":
        """`kept[b, start, width - 1]` puts that span in the lattice."""
        if kept.device.type == "cpu" and is_built():
            starts, ends, sizes = map(torch.from_numpy, kernels.listed_spans(kept.numpy()))
            return cls(starts, ends, sizes, units, int(sizes.sum()))
        sizes = kept.sum((1, 2))
        counts = sizes.tolist()  # the one wait: the shapes of all that follows depend on it
        real = within(sizes, max(1, *counts))
        cells = pad(true_cells(kept, sum(counts)), (0, 1))[packed_rows(real)].where(real, 0)
        _, places, widths = kept.shape
        starts = cells // widths % places
        return cls(starts, starts + 1 + cells % widths, sizes, units, sum(counts))
