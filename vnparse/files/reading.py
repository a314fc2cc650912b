"""Files and stdin as lines, or as pieces of bounded size however long a line is."""

import glob
import gzip
import io
import os
import re
import select
import stat
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from vnparse.errors import InputError
from vnparse.files.encodings import decoded

STDIN = "-"
BETWEEN_INPUTS = "\0"  # joins several into one value of `input`; no path can hold it
# The piece that stands for a silence in a pipe or terminal, at the end of a line
PAUSE = ""
LINE_ENDS = ("\n", "\r")
_CHUNK, _SILENCE = 1 << 16, 0.3
_JUNK = re.compile(
    r"(?i)desktop\.ini|(eh)?thumbs(_vista)?\.db|icon\r|~\$.*|#.*#|.*(~|:Zone\.Identifier)"
    r"|.*\.(bak\d*|backup|orig|rej|old|sw[op]|tmp|temp|wbk|xlk|asd|lnk|crdownload|part|pyc)"
)
_JUNK_FOLDERS = {"__MACOSX", "__pycache__", "$RECYCLE.BIN", "System Volume Information", "@eaDir"}


def display_name(path: str | Path) -> str:
    if path == STDIN:
        return "stdin"
    return str(path).encode("utf-8", "surrogateescape").decode("utf-8", "replace")


def is_live(path: str | Path) -> bool:
    """Whether reading may have to wait for a writer."""
    try:
        return not stat.S_ISREG(os.stat(sys.stdin.fileno() if path == STDIN else path).st_mode)
    except OSError:
        return False


def _silent(file: Any) -> bool:
    if sys.platform == "win32":  # where only sockets can be asked
        return bool(file.isatty())
    return not select.select([file], [], [], _SILENCE)[0]


def _chunks(path: str | Path, progress: Callable[[int], object]) -> Iterator[bytes]:
    """Unzipped. An empty chunk is a silence."""
    with ExitStack() as stack:
        # Not sys.stdin.buffer, whose lock a waiting thread would hold while Python exits.
        source = sys.stdin.fileno() if path == STDIN else path
        file: Any = stack.enter_context(open(source, "rb", closefd=path != STDIN))
        zipped, live, done = file.peek(2).startswith(b"\x1f\x8b"), is_live(path), 0
        unzipped = stack.enter_context(gzip.open(file)) if zipped else file
        read = unzipped.read1 if live and not zipped else unzipped.read
        while chunk := read(_CHUNK):
            position = done + len(chunk) if live else file.tell()
            progress(position - done)
            done = position
            yield chunk
            if live and not zipped and _silent(file):
                yield b""


def read_pieces(
    path: str | Path, encoding: str | None = None, progress: Callable[[int], object] = int
) -> Iterator[str]:
    """Lines with their own endings, the long ones in several pieces, and `PAUSE`s.

    `progress` hears how many more bytes were read.
    """
    name, held = display_name(path), ""
    try:
        for text in decoded(_chunks(path, progress), name, encoding):
            if not text:
                yield from () if held else [PAUSE]
                continue
            *lines, held = split_lines(held + text)
            yield from lines
            # A final \r waits for the \n that may follow it.
            if held.endswith("\n") or (len(held) > _CHUNK and not held.endswith("\r")):
                yield held
                held = ""
        yield from filter(None, [held])
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{name}: damaged or truncated ({error})") from None
    except OSError as error:
        raise InputError(f"{name}: {error.strerror or error}") from None


def whole_lines(pieces: Iterable[str]) -> Iterator[str]:
    held: list[str] = []
    for piece in pieces:
        held.append(piece)
        if piece.endswith(LINE_ENDS):
            yield "".join(held)
            held = []
    yield from filter(None, ["".join(held)])


def read_lines(path: str | Path, encoding: str | None = None) -> Iterator[str]:
    """Lines with their own endings, from UTF-8, UTF-16, UTF-32 or `encoding`, gzipped or not."""
    return whole_lines(read_pieces(path, encoding))


def split_lines(text: str) -> Iterator[str]:
    """The lines that `read_lines` would give for this text."""
    return io.StringIO(text, newline="")


def _documents_among(paths: Iterable[str], folder: str) -> list[str]:
    def is_junk(path: str) -> bool:
        *folders, name = Path(path).relative_to(folder).parts if folder else Path(path).parts
        return bool(_JUNK.fullmatch(name) or _JUNK_FOLDERS.intersection(folders))

    return sorted(path for path in paths if os.path.isfile(path) and not is_junk(path))


def find_inputs(pattern: str) -> list[str]:
    """A file, stdin, the visible files under a folder, or the matches of a glob.

    What systems and editors leave in a folder is no input.
    """
    if BETWEEN_INPUTS in pattern:
        found = (path for part in pattern.split(BETWEEN_INPUTS) for path in find_inputs(part))
        return list(dict.fromkeys(found))
    pattern = os.path.expanduser(pattern)
    if os.path.isdir(pattern):
        matches = glob.glob(os.path.join(glob.escape(pattern), "**"), recursive=True)
        return _documents_among(matches, pattern)
    if pattern == STDIN or os.path.exists(pattern):
        return [pattern]
    if matches := sorted(filter(os.path.isfile, glob.glob(pattern, recursive=True))):
        return _documents_among(matches, "") or matches  # `*.bak` asks for backups
    raise InputError(f"{pattern}: no such file or folder")
