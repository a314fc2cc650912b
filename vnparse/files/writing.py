"""Files and folders that appear whole or not at all, even if the process is killed."""

import ctypes
import os
import shutil
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from vnparse.errors import InputError

_AT_FDCWD, _RENAME_EXCHANGE = -100, 2


def _swap_folders(scratch: Path, target: Path) -> None:
    """In one step on Linux. Elsewhere a kill can leave the old folder beside it, as `NAME.old`."""
    exchange = sys.platform == "linux" and getattr(ctypes.CDLL(None), "renameat2", None)
    names = _AT_FDCWD, bytes(scratch), _AT_FDCWD, bytes(target)
    if exchange and not exchange(*names, _RENAME_EXCHANGE):
        return
    retired = target.rename(target.with_name(f"{target.name}.{scratch.stem[1:9]}.old"))
    try:
        scratch.rename(target)
    finally:
        retired.rename(scratch if target.exists() else target)


def _to_disk(scratch: Path) -> None:
    for path in filter(Path.is_file, [scratch, *scratch.rglob("*")]):
        with path.open("rb+") as file:
            os.fsync(file.fileno())


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """A scratch path, for a file or a folder, that takes the place of `path` on success."""
    target = Path(path).expanduser()
    if target.exists() and not target.is_file() and not target.is_dir():  # a pipe or a device
        yield target
        return
    target = target.resolve()
    if not target.parent.is_dir():
        raise InputError(f"{path}: the folder {target.parent} does not exist")
    scratch = target.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        yield scratch
        _to_disk(scratch)
        if target.exists():
            shutil.copymode(target, scratch)
        if scratch.is_dir() and target.is_dir():
            _swap_folders(scratch, target)
        else:
            scratch.replace(target)
    except OSError as error:  # a full disk names no file, and the scratch name would say nothing
        if error.errno and str(error.filename or scratch).startswith(str(scratch)):
            error.filename, error.filename2 = str(path), None
        raise
    finally:
        if scratch.is_dir():
            shutil.rmtree(scratch)
        scratch.unlink(missing_ok=True)
