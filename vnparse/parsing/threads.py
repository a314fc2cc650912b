"""Parses several pools at once, each in a thread of its own.

One pool's Python then runs while another is in the kernels, which release the interpreter's lock.
Sharing out each product among the threads would leave all but one idle during the Python.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import torch

Pool = TypeVar("Pool")
Result = TypeVar("Result")

# Beyond this many, pools would mostly wait for the lock. Further threads share their products.
MOST_AT_ONCE = 4


def _with_threads(count: int, parse: Callable[[Pool], Result], pool: Pool) -> Result:
    if torch.get_num_threads() != count:  # OpenMP keeps a count for each thread
        torch.set_num_threads(count)
    return parse(pool)


def _oldest(pending: deque[Future[Result]], keeping: int = 0) -> Iterator[Result]:
    while len(pending) > keeping:
        yield pending.popleft().result()


def in_threads(
    parse: Callable[[Pool], Result],
    pools: Iterable[Pool],
    is_full: Callable[[Pool], bool],
    threads: int,
) -> Iterator[Result]:
    """As `map`. After a pool that is not full, all results are given before more is read.

    >>> list(in_threads(sum, [[1, 2], [3, 4], [5]], lambda pool: len(pool) == 2, threads=2))
    [3, 7, 5]
    """
    workers, source = min(threads, MOST_AT_ONCE), iter(pools)
    if workers == 1:
        yield from map(parse, source)
        return
    executor = ThreadPoolExecutor(workers, "vnparse")
    pending: deque[Future[Result]] = deque()
    has_started = False
    try:
        while True:
            try:
                pool = next(source)
            except StopIteration:
                break
            except Exception:  # what was read before it still gets its results
                yield from _oldest(pending)
                raise
            if not pending and not is_full(pool):
                yield parse(pool)
                continue
            has_started = True
            pending.append(executor.submit(_with_threads, threads // workers, parse, pool))
            yield from _oldest(pending, keeping=workers + 1 if is_full(pool) else 0)
        yield from _oldest(pending)
    finally:
        executor.shutdown(wait=False, cancel_futures=True)
        if has_started:  # a worker's count has become the default for new threads
            torch.set_num_threads(torch.get_num_threads())
