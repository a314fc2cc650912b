"""Moves tensors between the host and a device, and picks among them, with few waits.

The host queues work for a GPU and runs ahead of it. It has to wait only when it reads something
back, which includes any result whose shape depends on the data.
"""

from functools import cache
from typing import Any

import numpy as np
import torch
from jaxtyping import Bool, Int
from numpy.typing import NDArray
from torch import Tensor

HOST = torch.device("cpu")


def keep_freed_memory() -> None:
    """Spares each batch the page faults of memory that the last one gave back to the system.

    glibc keeps twice the largest block that it has seen freed, up to 32 MB. This one is never
    touched, so it costs nothing there or elsewhere.
    """
    np.empty(30 << 20, np.uint8)


def upload(values: Tensor | NDArray[Any], device: torch.device) -> Tensor:
    """A copy on the device. On CUDA the host does not wait for the work queued before it."""
    return torch.as_tensor(values).to(device, non_blocking=device.type == "cuda")


def download(*tensors: Tensor) -> list[Tensor]:
    """Copies on the host, at the price of one wait. Integers must fit in 32 bits."""
    if tensors[0].device == HOST:
        return list(tensors)
    narrowed = [part.int() if part.dtype == torch.long else part for part in tensors]
    # `contiguous` would leave a lone number its stride, which `view` refuses.
    packed = [part.clone(memory_format=torch.contiguous_format) for part in narrowed]
    parts = [part.view(-1).view(torch.uint8) for part in packed]
    arrived = torch.cat(parts).cpu().split([len(part) for part in parts])
    return [
        content.clone().view(sent.dtype).view(sent.shape).to(original.dtype)
        for content, sent, original in zip(arrived, narrowed, tensors, strict=True)
    ]


@cache
def widest_float(device: torch.device) -> torch.dtype:
    """float64, except on a device that lacks it, such as Apple's."""
    try:
        torch.zeros(1, dtype=torch.float64, device=device)
    except TypeError:
        return torch.float32
    return torch.float64


def true_cells(mask: Bool[Tensor, "..."], most: int) -> Int[Tensor, " cells"]:
    """The flat indices at which `mask` holds, given a bound on their number.

    To count them would make the host wait for a device. So there the list has `most` entries, and
    zeros fill up its end.
    """
    flat = mask.flatten()
    if flat.device == HOST:
        return flat.nonzero()[:, 0]
    slots = (flat.cumsum(0) - 1).where(flat, most)
    cells = slots.new_zeros(most + 1)
    return cells.scatter_(0, slots, torch.arange(len(flat), device=flat.device))[:most]


def packed_rows(mask: Bool[Tensor, "*shape"]) -> Int[Tensor, "*shape"]:
    """Where each cell of `mask` stands in `true_cells`. Other cells get some valid row."""
    return mask.flatten().cumsum(0).view(mask.shape).sub_(1).clamp_(min=0)


def at_rank(values: Tensor, ranks: Int[Tensor, " batch"], most: float) -> Tensor:
    """The value at a rank of each row, counting up from 0. No rank is above `most`."""
    last = values.shape[1] - 1
    ranks = ranks.clamp(max=last)
    highest = int(ranks.max()) if values.device == HOST else int(min(most + 1, last))
    return values.topk(highest + 1, largest=False).values.gather(1, ranks[:, None])
