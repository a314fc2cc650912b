"""Overlapping windows over a sequence that is too long for an encoder."""

from collections.abc import Iterator


def windows(length: int, size: int) -> Iterator[tuple[slice, slice]]:
    """Each window, and the part of it to keep. The kept parts tile the sequence."""
    context, done = size // 6, 0
    while done < length:
        start = max(0, min(done - context, length - size))
        end = min(length, start + size)
        kept = end if end == length else end - context
        yield slice(start, end), slice(done - start, kept - start)
        done = kept
