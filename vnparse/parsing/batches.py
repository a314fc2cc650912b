"""Groups work: into pools that are read ahead, and into batches with little padding."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

import torch

Item = TypeVar("Item")
Result = TypeVar("Result")

_UNITS, _PAIRS = 2048, 400_000
# How the allocators of CPU and MPS say it, in a plain RuntimeError
_NO_MEMORY = ("can't allocate memory", "not enough memory", "out of memory", "bad_alloc")


def pools(
    items: Iterable[Item | None], size: Callable[[Item], int], most: int
) -> Iterator[list[Item]]:
    """A None among the items ends a pool early."""
    pool: list[Item] = []
    total = 0
    for item in items:
        if item is not None:
            pool.append(item)
            total += size(item)
        if pool and (item is None or total >= most):
            yield pool
            pool, total = [], 0
    if pool:
        yield pool


def sorted_batches(lengths: Sequence[int], units: int = _UNITS) -> Iterator[list[int]]:
    """Indices into `lengths`, bounded in padded units and in padded pairs of units."""
    batch: list[int] = []
    for index in sorted(range(len(lengths)), key=lengths.__getitem__):
        padded = (len(batch) + 1) * lengths[index]
        if batch and (padded > units or padded * lengths[index] > _PAIRS):
            yield batch
            batch = []
        batch.append(index)
    if batch:
        yield batch


def within_memory(
    compute: Callable[[Sequence[Item]], Iterable[Result]], batch: Sequence[Item]
) -> list[Result]:
    """A batch that runs out of memory is retried in halves. One item that does is a MemoryError."""
    try:
        return list(compute(batch))
    except (MemoryError, torch.OutOfMemoryError):
        pass
    except RuntimeError as error:
        if not any(phrase in str(error) for phrase in _NO_MEMORY):
            raise
    # Only out here has the traceback let go of the failed attempt's tensors.
    if len(batch) == 1:
        raise MemoryError(batch[0])
    half = len(batch) // 2
    return within_memory(compute, batch[:half]) + within_memory(compute, batch[half:])
