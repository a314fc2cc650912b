"""The files that a command reads: their progress, their failures, and input yet to come."""

import os
import queue
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from tqdm import tqdm

from vnparse.errors import InputError
from vnparse.files import STDIN
from vnparse.files.encodings import codec_name
from vnparse.files.reading import is_live, read_pieces

Item = TypeVar("Item")
_READ_AHEAD, _PATIENCE = 64, 0.05


class Inputs:
    """Among several files, a bad one is reported and left, and `finish` fails afterwards."""

    def __init__(
        self, paths: Sequence[str], encoding: str | None, output: str | None, strict: bool = False
    ) -> None:
        self.paths, self.output, self.failures = paths, output, 0
        self.encoding = (
            encoding if encoding and encoding != "null" and codec_name(encoding) else None
        )
        self.report = self.skip if len(paths) > 1 and not strict else None

    def skip(self, error: InputError | str) -> None:
        self.failures += 1
        tqdm.write(f"error: {' '.join(str(error).splitlines())}", sys.stderr)

    def _progress(self) -> "tqdm[Any]":
        """On a terminal, unless the results go there or the input is typed there."""
        typed = STDIN in self.paths and sys.stdin.isatty()
        results_on_terminal = not self.output and sys.stdout.isatty()
        hidden = not sys.stderr.isatty() or typed or results_on_terminal
        sized = all(not is_live(path) and os.path.isfile(path) for path in self.paths)
        total = sum(map(os.path.getsize, self.paths)) if sized else None
        return tqdm(total=total, unit="B", unit_scale=True, disable=hidden, leave=False)

    def read(self, reader: Callable[[Iterator[str], str], Iterable[Item]]) -> Iterator[Item]:
        """`reader` gets each file's pieces and its path."""
        with self._progress() as bar:
            for path in self.paths:
                try:
                    yield from reader(read_pieces(path, self.encoding, bar.update), path)
                except InputError as error:
                    if not self.report:
                        raise
                    self.report(error)

    def unless_all_failed(self, results: Iterable[Item]) -> Iterator[Item]:
        """Nothing must not replace an earlier result."""
        empty = True
        for result in results:
            empty = False
            yield result
        if empty and self.failures:
            raise InputError("nothing could be read")

    def finish(self) -> None:
        if self.failures:
            raise InputError(f"the result lacks what the {self.failures} error(s) above name")


def as_they_arrive(items: Iterable[Item]) -> Iterator[Item | None]:
    """The items, with a None wherever the next one is not there yet."""
    waiting: queue.Queue[tuple[Item | None, BaseException | None]] = queue.Queue(_READ_AHEAD)

    def fill() -> None:
        try:
            for item in items:
                waiting.put((item, None))
            waiting.put((None, None))
        except BaseException as error:
            waiting.put((None, error))

    threading.Thread(target=fill, daemon=True).start()
    while True:
        try:
            item, error = waiting.get(timeout=_PATIENCE)
        except queue.Empty:
            yield None
            item, error = waiting.get()
        if error:
            raise error
        if item is None:
            return
        yield item
