"""Groups work: into pools that are read ahead, and into batches with little padding."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

import torch

Item = TypeVar("Item")
Result = TypeVar("Result")

# Padded units in a batch. A CPU is fastest on what fits in its cache. A GPU pays for each
# operation that the host launches, and their number does not grow with the batch.
_CPU_BATCH = 2048
_BATCH_FOR_DEVICE = {"cuda": 16384, "mps": 8192}
# Padded pairs of units that a batch of the CPU's size may hold
_PAIRS = 400_000
# Characters that are read ahead and sorted by length: at least this, and so many for each unit
_LEAST_POOL, _POOL_FOR_A_UNIT = 100_000, 24
# How the allocators of CPU and MPS say it, in a plain RuntimeError
_NO_MEMORY = ("can't allocate memory", "not enough memory", "out of memory", "bad_alloc")


def batch_size_for(device: torch.device, asked: int | None = None) -> int:
    return asked or _BATCH_FOR_DEVICE.get(device.type, _CPU_BATCH)


def pool_size_for(batch_size: int) -> int:
    return max(_LEAST_POOL, _POOL_FOR_A_UNIT * batch_size)


def pools(
    items: Iterable[Item | None], size: Callable[[Item], int], most: int, pauses: bool = False
) -> Iterator[list[Item]]:
    """A None among the items ends a pool early. With `pauses`, it ends even an empty one."""
    pool: list[Item] = []
    total = 0
    for item in items:
        if item is not None:
            pool.append(item)
            total += size(item)
        if (pool or pauses) and (item is None or total >= most):
            yield pool
            pool, total = [], 0
    if pool:
        yield pool


def sorted_batches(
    lengths: Sequence[int], units: int = _CPU_BATCH, has_pairs: bool = True
) -> Iterator[list[int]]:
    """Indices into `lengths`, bounded in padded units and, with `has_pairs`, in pairs of them."""
    pairs = _PAIRS * max(1, units // (2 * _CPU_BATCH)) if has_pairs else math.inf
    batch: list[int] = []
    for index in sorted(range(len(lengths)), key=lengths.__getitem__):
        padded = (len(batch) + 1) * lengths[index]
        if batch and (padded > units or padded * lengths[index] > pairs):
            yield batch
            batch = []
        batch.append(index)
    if batch:
        yield batch


def in_batches(
    compute: Callable[[Sequence[Item]], Iterable[Result]],
    items: Sequence[Item],
    length: Callable[[Item], int],
    units: int,
    kind: Callable[[Item], object] = lambda item: None,
    has_pairs: bool = True,
) -> list[Result]:
    """A result for each item, in their order. A batch has items of one kind and similar length."""
    groups: dict[object, list[int]] = {}
    for index, item in enumerate(items):
        groups.setdefault(kind(item), []).append(index)
    results: dict[int, Result] = {}
    for group in groups.values():
        lengths = [length(items[index]) for index in group]
        for batch in sorted_batches(lengths, units, has_pairs):
            indices = [group[position] for position in batch]
            found = within_memory(compute, [items[index] for index in indices])
            results.update(zip(indices, found, strict=True))
    return [results[index] for index in range(len(items))]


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
