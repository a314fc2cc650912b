"""A thread for work that waits in the database, so that a restart takes it up again."""

import logging
import threading
from abc import ABC, abstractmethod

log = logging.getLogger(__name__)
_RETRY_SECONDS = 30


class Worker(ABC):
    def __init__(self) -> None:
        self.stopping = False
        self._woken = threading.Event()
        self._thread = threading.Thread(target=self._work, daemon=True)

    @abstractmethod
    def step(self) -> bool:
        """Does some of the work, and says whether there was any."""

    def start(self) -> None:
        self._thread.start()

    def wake(self) -> None:
        self._woken.set()

    def stop(self) -> None:
        self.stopping = True
        self.wake()
        self._thread.join()

    def _work(self) -> None:
        while not self.stopping:
            try:
                if not self.step():
                    self._woken.wait()
            except Exception:  # a full disk, say, which may pass
                log.exception("background work failed, and will be tried again")
                self._woken.wait(_RETRY_SECONDS)
            self._woken.clear()
