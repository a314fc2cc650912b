"""Reads and writes in threads of their own, so that both go on while the host waits for a device.

The parse stays in the caller's thread, where torch keeps its modes and Ctrl-C arrives.
"""

import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import chain
from queue import Full, Queue
from typing import Generic, NamedTuple, TypeVar

from vnparse.formats.passages import Passage
from vnparse.parsing.batches import pools

Item = TypeVar("Item")

_POLL = 0.05  # seconds
# Enough for a GPU's next pool: ten groups of passages of this many characters, and its sentences
_GROUP, _GROUPS_AHEAD, _SENTENCES_BEHIND = 50_000, 10, 10_000


class _End(NamedTuple):
    error: BaseException | None


class _Channel(Generic[Item]):
    """Carries items, and then any error that ended them, from one thread to another."""

    def __init__(self, room: int) -> None:
        self._queue: Queue[Item | _End] = Queue(room)
        self.abandoned = threading.Event()

    def send_all(self, items: Iterable[Item]) -> None:
        try:
            for item in items:
                if not self._send(item):
                    return
        except BaseException as error:  # the receiver raises it
            self._send(_End(error))
        else:
            self._send(_End(None))

    def _send(self, item: Item | _End) -> bool:
        while not self.abandoned.is_set():
            with suppress(Full):
                self._queue.put(item, timeout=_POLL)
                return True
        return False

    def __iter__(self) -> Iterator[Item]:
        while not isinstance(item := self._queue.get(), _End):
            yield item
        if item.error:
            raise item.error


def read_ahead(items: Iterable[Item], most: int) -> Generator[Item, None, None]:
    """The same items and errors, of which up to `most` are fetched before they are asked for.

    >>> list(read_ahead(range(3), 2))
    [0, 1, 2]
    """
    channel = _Channel[Item](most)
    threading.Thread(target=channel.send_all, args=[items], daemon=True).start()
    try:
        yield from channel
    finally:
        channel.abandoned.set()


def passages_ahead(passages: Iterable[Passage]) -> Iterator[Passage]:
    """`read_ahead`, bounded in characters."""
    groups = pools(passages, lambda passage: len(passage.text) + 1, _GROUP)
    return chain.from_iterable(read_ahead(groups, _GROUPS_AHEAD))


def write_behind(
    items: Iterable[Item], write: Callable[[Iterable[Item]], None], most: int = _SENTENCES_BEHIND
) -> None:
    """`write(items)`, while up to `most` more are being made. It sees their errors, as if alone.

    >>> write_behind("ab", lambda letters: print(*letters))
    a b
    """
    channel = _Channel[Item](most)
    with ThreadPoolExecutor(1) as thread:
        writing = thread.submit(write, channel)
        writing.add_done_callback(lambda _: channel.abandoned.set())
        channel.send_all(items)
        writing.result()
