"""Runs a function in a process of its own, so that a kill or a crash there ends nothing else."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any


def _can_fork() -> bool:
    """A fork imports nothing again, but cannot use its parent's OpenMP threads or CUDA."""
    if sys.platform != "linux":
        return False
    torch = sys.modules.get("torch")
    return not torch or (torch.get_num_threads() == 1 and not torch.cuda.is_initialized())


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    os.kill(os.getpid(), signal.SIGTERM)


def _in_child(work: Callable[[], None]) -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(KeyboardInterrupt):  # the parent hears it too
        work()


def run_isolated(work: Callable[[], None]) -> str:
    """Returns how the process ended, in words. `work` must be fit to pickle."""
    if multiprocessing.get_start_method(allow_none=True) == "loky":
        multiprocessing.set_start_method("spawn", force=True)  # a child knows nothing of Joblib's
    context: Any = multiprocessing.get_context("fork" if _can_fork() else "spawn")
    child = context.Process(target=_in_child, args=[work])
    child.start()
    try:
        child.join()
    finally:
        child.terminate()
        child.join()
    status = child.exitcode or 0
    if status < 0:
        return f"was killed by signal {-status} ({signal.strsignal(-status)})"
    return f"ended with status {status}"
