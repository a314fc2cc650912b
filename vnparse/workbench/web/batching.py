"""Lets concurrent requests share batches.

A request never waits for company. It starts at once if no batch of its kind is running, and
otherwise joins the next one, with all that arrive meanwhile.
"""

import threading
from collections import deque
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Generic, TypeVar

Job = TypeVar("Job")
Result = TypeVar("Result")

MOST_WAITING = 128
_BATCH_CHARACTERS = 20_000  # so that a short text is not held up by many long ones
_KINDS_AT_ONCE = 4  # so that one slow decoder does not hold up the others


class QueueFull(Exception):
    pass


@dataclass
class _Waiting(Generic[Job, Result]):
    job: Job
    size: int
    future: Future[Result]


class Batcher(Generic[Job, Result]):
    """`compute` takes jobs of one kind, and gives a result for each."""

    def __init__(
        self, compute: Callable[[Sequence[Job]], list[Result]], most_waiting: int = MOST_WAITING
    ) -> None:
        self._compute, self.most_waiting = compute, most_waiting
        # A kind has a queue for as long as a batch of it is running or due.
        self._queues: dict[Hashable, deque[_Waiting[Job, Result]]] = {}
        self._lock = threading.Lock()
        self._threads = ThreadPoolExecutor(_KINDS_AT_ONCE, "vnparse-batch")

    @property
    def waiting(self) -> int:
        with self._lock:
            return self._count_waiting()

    def _count_waiting(self) -> int:
        return sum(map(len, self._queues.values()))

    def submit(self, kind: Hashable, job: Job, size: int) -> Future[Result]:
        """Raises `QueueFull` at once if `most_waiting` jobs are waiting already."""
        future: Future[Result] = Future()
        with self._lock:
            if self._count_waiting() >= self.most_waiting:
                raise QueueFull
            if kind not in self._queues:
                self._threads.submit(self._take_turn, kind)
                self._queues[kind] = deque()
            self._queues[kind].append(_Waiting(job, size, future))
        return future

    def _next_batch(self, kind: Hashable) -> list[_Waiting[Job, Result]]:
        with self._lock:
            queue = self._queues[kind]
            batch = [queue.popleft()]
            room = _BATCH_CHARACTERS - batch[0].size
            while queue and queue[0].size <= room:
                room -= queue[0].size
                batch.append(queue.popleft())
        return [each for each in batch if each.future.set_running_or_notify_cancel()]

    def _take_turn(self, kind: Hashable) -> None:
        """One batch, after which the kind goes behind the others that are due."""
        if batch := self._next_batch(kind):
            self._answer(batch)
        with self._lock:
            if self._queues[kind]:
                self._threads.submit(self._take_turn, kind)
            else:
                del self._queues[kind]

    def _answer(self, batch: list[_Waiting[Job, Result]]) -> None:
        """A batch that fails is tried in halves, so that only the job at fault gets the error."""
        try:
            results = self._compute([each.job for each in batch])
        except Exception as error:
            if len(batch) == 1:
                return batch[0].future.set_exception(error)
        else:
            for each, result in zip(batch, results, strict=True):
                each.future.set_result(result)
            return None
        half = len(batch) // 2
        self._answer(batch[:half])
        return self._answer(batch[half:])
