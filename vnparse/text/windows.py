"""Overlapping windows over a sequence that is too long for an encoder."""

import math
from collections.abc import Iterator
from itertools import pairwise


def windows(length: int, size: int) -> Iterator[tuple[slice, slice]]:
    """Each window, and the part of it to keep. The kept parts tile the sequence."""
    context, done = size // 6, 0
    while done < length:
        start = max(0, min(done - context, length - size))
        end = min(length, start + size)
        kept = end if end == length else end - context
        yield slice(start, end), slice(done - start, kept - start)
        done = kept


def even_windows(length: int, size: int, context: int) -> Iterator[tuple[slice, slice]]:
    """The same with as little overlap as gives each kept part its context.

    >>> [window for window, _ in even_windows(12, 10, 2)]
    [slice(0, 8, None), slice(4, 12, None)]
    """
    count = max(1, math.ceil((length - 2 * context) / (size - 2 * context)))
    inner = [context + (length - 2 * context) * part // count for part in range(1, count)]
    for first, after in pairwise([0, *inner, length] if length else []):
        start, end = max(0, first - context), min(length, after + context)
        yield slice(start, end), slice(first - start, after - start)
