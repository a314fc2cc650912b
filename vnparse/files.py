"""Reading text files as people save them, and writing files whole or not at all."""

import codecs
import glob
import gzip
import io
import os
import re
import shutil
import sys
import uuid
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from vnparse.errors import InputError

STDIN = "-"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    b"%PDF-": "a PDF file",
    b"PK\x03\x04": "a Word or zip file",
    b"\xd0\xcf\x11\xe0": "a Word file",
}
# In UTF-16, the high byte of every Latin, Vietnamese and Thai letter and of common punctuation.
_HIGH_BYTES = b"\x00\x01\x03\x0e\x1e\x20"
_UNDECODED = re.compile("[\udc80-\udcff]")


def _encoding(head: bytes, name: str) -> str:
    for magic, kind in _NOT_TEXT.items():
        if head.startswith(magic):
            raise InputError(f"{name}: this is {kind}; save it as plain text first")
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    for encoding, high in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if (0 in high or 0x0E in high) and len(high.translate(None, _HIGH_BYTES)) < len(high) / 10:
            return encoding
    return "utf-8-sig"


def display_name(path: str | Path) -> str:
    return "stdin" if path == STDIN else str(path)


def read_lines(path: str | Path) -> Iterator[str]:
    """Lines with their own endings, from UTF-8, UTF-16 or UTF-32, gzipped or not."""
    name, number = display_name(path), 0
    try:
        with ExitStack() as stack:
            raw: Any = sys.stdin.buffer if path == STDIN else stack.enter_context(open(path, "rb"))
            if raw.peek(2).startswith(b"\x1f\x8b"):
                raw = stack.enter_context(gzip.open(raw))
            encoding = _encoding(raw.peek(512)[:512], name)
            text = io.TextIOWrapper(raw, encoding, errors="surrogateescape", newline="")
            stack.callback(text.detach)
            for number, line in enumerate(text, 1):
                if bad := _UNDECODED.search(line):
                    raise InputError(
                        f"{name}:{number}: byte 0x{ord(bad[0]) - 0xDC00:02x} is not valid "
                        f"{encoding.removesuffix('-sig').upper()}; save the file as UTF-8"
                    )
                yield line
    except (UnicodeError, EOFError, zlib.error) as error:
        raise InputError(f"{name}:{number + 1}: damaged or truncated ({error})") from None
    except OSError as error:
        raise InputError(f"{name}: {error.strerror or error}") from None


def split_lines(text: str) -> Iterator[str]:
    """The lines that `read_lines` would give for this text."""
    return io.StringIO(text, newline="")


def find_inputs(pattern: str) -> list[str]:
    """A file, stdin, the visible files under a folder, or the matches of a glob."""
    pattern = os.path.expanduser(pattern)
    if os.path.isdir(pattern):
        matches = glob.glob(os.path.join(glob.escape(pattern), "**"), recursive=True)
        return sorted(filter(os.path.isfile, matches))
    if pattern == STDIN or os.path.exists(pattern):
        return [pattern]
    if matches := sorted(filter(os.path.isfile, glob.glob(pattern, recursive=True))):
        return matches
    raise InputError(f"{pattern}: no such file or folder")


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
    retired = scratch.with_suffix(".old")
    try:
        yield scratch
        if target.exists():
            shutil.copymode(target, scratch)
        if scratch.is_dir() and target.is_dir():
            target.rename(retired)
        scratch.replace(target)
        shutil.rmtree(retired, ignore_errors=True)
    finally:
        if scratch.is_dir():
            shutil.rmtree(scratch)
        scratch.unlink(missing_ok=True)
