"""Groups sequences of similar length, so that little of a batch is padding."""

from collections.abc import Iterator, Sequence

_UNITS, _PAIRS = 2048, 400_000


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
