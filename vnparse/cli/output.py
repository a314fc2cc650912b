"""Results go out as UTF-8, to stdout or to a file that appears only when complete."""

import os
import sys
from collections.abc import Iterable

from vnparse.errors import InputError
from vnparse.files import STDIN, replacing


def _same_file(source: str, output: str) -> bool:
    try:
        return os.path.samestat(
            os.stat(sys.stdin.fileno() if source == STDIN else source), os.stat(output)
        )
    except OSError:
        return False


def write_output(chunks: Iterable[str | bytes], output: str | None, inputs: Iterable[str]) -> None:
    encoded = (chunk if isinstance(chunk, bytes) else chunk.encode("utf-8") for chunk in chunks)
    if not output or output == "-":
        for chunk in encoded:
            sys.stdout.buffer.write(chunk)
            sys.stdout.buffer.flush()  # someone may be waiting for this one
        return
    output = os.path.expanduser(output)
    if os.path.isdir(output):
        raise InputError(f"output={output}: is a folder; give a file")
    if os.path.isfile(output) and any(_same_file(source, output) for source in inputs):
        raise InputError(f"output={output}: is also an input; give another file")
    with replacing(output) as scratch, scratch.open("wb") as file:
        file.writelines(encoded)
