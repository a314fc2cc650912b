"""Reads a user's word list."""

from collections.abc import Iterable
from pathlib import Path

from vnparse.files import read_lines


def dictionary_words(source: Path | Iterable[str], encoding: str | None = None) -> list[str]:
    """The words of a file, or of a list of its lines."""
    lines = read_lines(source, encoding) if isinstance(source, Path) else source
    return [line.partition("\t")[0] for line in lines]
