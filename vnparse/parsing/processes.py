"""Shares groups of texts among worker processes, for `pipe(n_process=...)`."""

import multiprocessing
import os
import signal
import threading
import warnings
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor

import torch

from vnparse.formats.passages import Passage
from vnparse.parsing.routing import Route
from vnparse.trees.document import Sentence

Group = list[list[Passage]]  # the passages of each of some texts
Outcome = tuple[list[list[Sentence]], list[Warning | str]]

_GROUPS_AHEAD = 2  # for each worker: one in hand, and one waiting
_route: Route  # in a worker


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _start_worker(route: Route) -> None:
    global _route
    _route = route
    torch.set_num_threads(1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _parse(group: Group) -> Outcome:
    with warnings.catch_warnings(record=True) as caught:
        found = list(_route.stream(group))
    return found, [warning.message for warning in caught]


def _results(pending: Future[Outcome]) -> list[list[Sentence]]:
    found, messages = pending.result()
    for message in messages:
        warnings.warn(message, stacklevel=1)
    return found


def stream_in_processes(
    route: Route, groups: Iterable[Group], workers: int
) -> Iterator[list[Sentence]]:
    """The sentences of each text, in order. The workers end when the iterator does."""
    pool = ProcessPoolExecutor(workers, initializer=_start_worker, initargs=(route,))
    pending: deque[Future[Outcome]] = deque()
    try:
        for group in groups:
            pending.append(pool.submit(_parse, group))
            if len(pending) >= _GROUPS_AHEAD * workers:
                yield from _results(pending.popleft())
        while pending:
            yield from _results(pending.popleft())
    finally:
        pool.shutdown(cancel_futures=True)
