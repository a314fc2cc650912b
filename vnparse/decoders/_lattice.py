"""A batch of word lattices."""

from dataclasses import dataclass

import torch
from jaxtyping import Bool, Int
from torch import Tensor

from vnparse.decoders._distribution import within


@dataclass(frozen=True)
class Lattice:
    """Candidate words as spans of units, `starts <= unit < ends`, in order of their start.

    A path runs from unit 0 to `units`. Spans may repeat, say once for each tag. Sentence `b` has
    `sizes[b]` candidates, and what follows them is padding.
    """

    starts: Int[Tensor, "batch words"]
    ends: Int[Tensor, "batch words"]
    sizes: Int[Tensor, " batch"]
    units: Int[Tensor, " batch"]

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
        return within(self.sizes, self.starts.shape[1])

    @classmethod
    def from_spans(
        cls, kept: Bool[Tensor, "batch start width"], units: Int[Tensor, " batch"]
    ) -> "Lattice":
        """`kept[b, start, width - 1]` puts that span in the lattice."""
        sizes = kept.sum((1, 2))
        _, start, extra = kept.nonzero(as_tuple=True)
        real = within(sizes, max(1, int(sizes.max())))
        starts = torch.zeros_like(real, dtype=torch.long).masked_scatter(real, start)
        return cls(
            starts, starts + 1 + torch.zeros_like(starts).masked_scatter(real, extra), sizes, units
        )
