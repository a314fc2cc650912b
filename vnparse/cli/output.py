"""Results go out as UTF-8, to stdout or to a file that appears only when complete."""

import os
import sys
from collections.abc import Iterable

from vnparse.errors import InputError
from vnparse.files import replacing


def write_output(chunks: Iterable[str], output: str | None, inputs: Iterable[str]) -> None:
    encoded = (chunk.encode("utf-8") for chunk in chunks)
    if not output or output == "-":
        sys.stdout.buffer.writelines(encoded)
        sys.stdout.buffer.flush()
        return
    output = os.path.expanduser(output)
    if os.path.isdir(output):
        raise InputError(f"output={output}: is a folder; give a file")
    if os.path.exists(output) and any(
        os.path.exists(i) and os.path.samefile(i, output) for i in inputs
    ):
        raise InputError(f"output={output}: is also an input; give another file")
    with replacing(output) as scratch, scratch.open("wb") as file:
        file.writelines(encoded)
