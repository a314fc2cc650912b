"""Looks rows up in several tables, adds some and sets others side by side, in one pass."""

from collections.abc import Sequence
from functools import reduce

import torch
from jaxtyping import Float, Int
from torch import Tensor, nn
from torch.nn.functional import embedding

from vnparse.extension import is_built, kernels
from vnparse.models.integers import rounded_weights

Lookup = tuple[Float[Tensor, "rows size"], Int[Tensor, "*shape"]]


def is_fusable(*values: Tensor) -> bool:
    """Whether a kernel can take the place of torch: for float32 on a CPU, in a parse."""
    is_plain = all(part.dtype == torch.float32 and part.is_cpu for part in values)
    return is_plain and torch.is_inference_mode_enabled() and is_built()


def joined_rows(*blocks: Sequence[Lookup]) -> Float[Tensor, "*shape size"]:
    """Each block gives the sum of its lookups, and the blocks stand side by side.

    >>> table, rows = torch.tensor([[1.0], [2.0]]), torch.tensor([1, 0])
    >>> joined_rows([(table, rows)], [(table, rows), (table, rows)]).tolist()
    [[2.0, 4.0], [1.0, 2.0]]
    """
    if not is_fusable(*(table for block in blocks for table, _ in block)):
        sums = []
        for block in blocks:
            vectors = [embedding(rows, table) for table, rows in block]
            sums.append(reduce(torch.add, vectors))
        return torch.cat(sums, -1) if len(sums) > 1 else sums[0]
    lookups, shape, width = _for_kernel(blocks)
    return torch.from_numpy(kernels.joined_rows(lookups, shape.numel(), width)).view(*shape, width)


def layer_of_rows(layer: nn.Module, *blocks: Sequence[Lookup]) -> Float[Tensor, "*shape output"]:
    """A linear layer of `joined_rows`. In 16-bit integers, those are never stored."""
    matrix = rounded_weights(layer)
    if not matrix or not is_fusable(*(table for block in blocks for table, _ in block)):
        return layer(joined_rows(*blocks).to(next(layer.parameters()).dtype))
    lookups, shape, _ = _for_kernel(blocks)
    results = kernels.multiply_joined(matrix, lookups, shape.numel(), torch.get_num_threads())
    return torch.from_numpy(results).unflatten(0, shape)


def _for_kernel(blocks: Sequence[Sequence[Lookup]]) -> tuple[list[object], torch.Size, int]:
    """Each lookup as arrays with its first column, and the shape and width of the result."""
    lookups: list[object] = []
    width = 0
    for block in blocks:
        lookups += [(table.detach().numpy(), rows.numpy(), width) for table, rows in block]
        width += block[0][0].shape[1]
    _, rows = blocks[0][0]
    return lookups, rows.shape, width
