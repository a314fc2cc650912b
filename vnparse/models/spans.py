"""Batches of units, and tables that look up every span of them at once.

A grid is a tensor `[batch, start, width]` whose last index is the span's width minus one.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from jaxtyping import Bool, Int
from torch import Tensor, nn

from vnparse.devices import upload
from vnparse.extension import is_built, kernels
from vnparse.text.units import COLUMNS, KEY, SPAN_MULTIPLIER, Units


def is_compiled(tensor: Tensor) -> bool:
    """Whether a kernel can take the place of torch for this tensor."""
    return tensor.device.type == "cpu" and is_built()


def extend_hash(prefix: Tensor, key: Tensor | int) -> Tensor:
    return prefix * SPAN_MULTIPLIER + key


def span_hashes(
    keys: Int[Tensor, "*batch units"], widths: int
) -> Int[Tensor, "*batch units width"]:
    if is_compiled(keys) and keys.numel():
        rows = keys.reshape(-1, keys.shape[-1]).numpy()
        found = kernels.span_hashes(rows, widths, SPAN_MULTIPLIER)
        return torch.from_numpy(found).view(*keys.shape, widths)
    following = nn.functional.pad(keys, (0, widths - 1)).unfold(-1, widths, 1)
    hashes = following.clone(memory_format=torch.contiguous_format)
    for width in range(1, widths):
        hashes[..., width] = extend_hash(hashes[..., width - 1], following[..., width])
    return hashes


@dataclass
class UnitBatch:
    sentences: Sequence[Units]
    features: Int[Tensor, "batch units column"]
    lengths: Int[Tensor, " batch"]
    hashes: Int[Tensor, "batch start width"]
    inside: Bool[Tensor, "batch start width"]  # the span ends within its sentence

    @classmethod
    def of(cls, sentences: Sequence[Units], widths: int, device: torch.device) -> "UnitBatch":
        sizes = np.array([len(units) for units in sentences], np.int64)
        padded = np.zeros((len(sizes), sizes.max(), COLUMNS), np.int64)
        padded[np.arange(sizes.max()) < sizes[:, None]] = np.concatenate(
            [units.features for units in sentences]
        )
        features, lengths = upload(padded, device), upload(sizes, device)
        last = torch.arange(padded.shape[1] + widths - 1, device=device).unfold(0, widths, 1)
        hashes = span_hashes(features[..., KEY], widths)
        return cls(sentences, features, lengths, hashes, last < lengths[:, None, None])


class SpanTable(nn.Module):
    """Sorted span hashes with a row of values each. Row 0 of `values` is for absent spans."""

    hashes: Tensor
    values: Tensor

    def __init__(self, size: int, columns: int, dtype: torch.dtype) -> None:
        super().__init__()
        self.register_buffer("hashes", torch.zeros(size, dtype=torch.long))
        self.register_buffer("values", torch.zeros(size + 1, columns, dtype=dtype))

    @classmethod
    def of(cls, hashes: Tensor, values: Tensor) -> "SpanTable":
        table = cls(len(hashes), values.shape[1], values.dtype)
        table.hashes, order = hashes.sort()
        table.values[1:] = values[order]
        return table

    def rows(self, hashes: Tensor) -> Tensor:
        if not len(self.hashes):
            return torch.zeros_like(hashes)
        if is_compiled(hashes):
            found = kernels.table_rows(self.hashes.numpy(), hashes.numpy())
            return torch.from_numpy(found).view(hashes.shape)
        places = torch.searchsorted(self.hashes, hashes.contiguous()).clamp_(
            max=len(self.hashes) - 1
        )
        return (places + 1) * (self.hashes[places] == hashes)


def at_spans(grid: Tensor, starts: Tensor, ends: Tensor, beyond: float = 0) -> Tensor:
    """A grid's values for spans `[batch, words]`, or `beyond` for spans wider than the grid."""
    widths, extra = grid.shape[2], ends - starts - 1
    values = grid.flatten(1).gather(1, starts * widths + extra.clamp(max=widths - 1))
    return values.masked_fill(extra >= widths, beyond)


def rows_at_spans(grid: Tensor | None, starts: Tensor, ends: Tensor) -> Tensor | None:
    """The same for a grid with a row of values for each span, if there is a grid. All must fit."""
    if grid is None:
        return None
    sentence = torch.arange(len(grid), device=grid.device)[:, None]
    return grid[sentence, starts, ends - starts - 1]
