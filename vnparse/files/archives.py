"""Opens the zip archives that DOCX and XLSX files are, within a limit on what they unpack to."""

import shutil
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import IO

from vnparse.errors import InputError
from vnparse.files.reading import STDIN, is_live

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
# What zipfile, the XML parser and the libraries above them raise for a damaged archive
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, SyntaxError, RuntimeError, OSError)
_BAD_CONTENT = (LookupError, ValueError, TypeError, AttributeError, OverflowError)


def _seekable(path: str, stack: ExitStack) -> IO[bytes]:
    """A zip's table of contents is at its end, so a pipe is copied to a file first."""
    source = sys.stdin.fileno() if path == STDIN else path
    file = stack.enter_context(open(source, "rb", closefd=path != STDIN))  # noqa: SIM115
    if not is_live(path):
        return file
    copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    shutil.copyfileobj(file, copy)
    copy.seek(0)
    return copy


@contextmanager
def opened_archive(path: str, name: str, kind: str) -> Iterator[zipfile.ZipFile]:
    """Within it, any sign of damage becomes an `InputError` that names the file."""
    try:
        with ExitStack() as stack:
            file = _seekable(path, stack)
            if file.read(4) == _OLD_OFFICE:
                raise InputError(
                    f"{name}: has a password, or is in an older Office format; "
                    f"save it as {kind} without a password"
                )
            yield stack.enter_context(zipfile.ZipFile(file))
    except InputError:
        raise
    except (*_DAMAGE, *_BAD_CONTENT) as error:
        raise InputError(f"{name}: cannot be read as {kind}: {error!s:.200}") from None


def require_within(parts: Iterable[zipfile.ZipInfo], megabytes: int, name: str) -> None:
    """The stated sizes can be trusted, since zipfile reads no part beyond its own."""
    size = sum(part.file_size for part in parts) / 1e6
    if size > megabytes:
        raise InputError(
            f"{name}: unzips to {size:,.1f} MB, over {megabytes:,}; raise max_unzipped_mb"
        )
