"""A cache for short strings, whose hits cost no more than looking in a dictionary."""

from collections.abc import Callable
from typing import TypeVar

Value = TypeVar("Value")

_LONGEST, _MOST = 60, 1 << 16


class Memo(dict[str, Value]):
    """Keeps no long key, and starts afresh when it is full, so its memory is bounded.

    >>> list(map(Memo(str.upper).__getitem__, "aba"))
    ['A', 'B', 'A']
    """

    def __init__(self, compute: Callable[[str], Value]) -> None:
        self._compute = compute

    def __missing__(self, key: str) -> Value:
        value = self._compute(key)
        if len(self) >= _MOST:
            self.clear()
        if len(key) <= _LONGEST:
            self[key] = value
        return value
