"""Reads a file of trees in any of the dependency formats."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from vnparse.files import display_name, read_lines
from vnparse.formats.conll import blocks, read_conll
from vnparse.formats.mst import read_mst
from vnparse.trees.document import Sentence

READERS = {"conllu": read_conll, "conllx": read_conll, "mst": read_mst}
SUFFIXES = {".conllu": "conllu", ".conll": "conllx", ".conllx": "conllx", ".mst": "mst"}


def format_by_suffix(path: str | Path, suffixes: dict[str, str] = SUFFIXES) -> str | None:
    return suffixes.get(Path(str(path).lower().removesuffix(".gz")).suffix)


def read_sentences(
    lines: Iterable[str], name: str, format: str, trees: bool
) -> Iterator[tuple[int, Sentence]]:
    """Each sentence with its first line. With `trees`, heads must be present and form a tree."""
    for block in blocks(lines):
        if sentence := READERS[format](block, name, trees):
            yield block[0][0], sentence


def read_treebank(path: str | Path) -> list[Sentence]:
    format = format_by_suffix(path) or "conllu"
    return [tree for _, tree in read_sentences(read_lines(path), display_name(path), format, True)]
