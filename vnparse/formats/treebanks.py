"""Reads a file of trees in any of our formats."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path

from vnparse.errors import InputError
from vnparse.files import display_name, read_lines
from vnparse.files.colours import without_colours
from vnparse.files.reading import PAUSE
from vnparse.formats.brackets import BracketReader, sentence_of
from vnparse.formats.conll import blocks, is_first_row, read_conll
from vnparse.formats.mst import read_mst
from vnparse.formats.records import read_json
from vnparse.trees.document import Sentence
from vnparse.trees.phrases import Phrase

SUFFIXES = {".conllu": "conllu", ".conll": "conllx", ".conllx": "conllx", ".mst": "mst"}
SUFFIXES |= dict.fromkeys((".prd", ".mrg", ".brackets"), "brackets")
_SIGNS: dict[str, Callable[[str], object]] = {
    "conllu": is_first_row,
    "brackets": re.compile(
        r"\s*+(<s( [^>]*)?>\s*+)?(\(\s*+)?\([A-Z][\w-]*\s*\([^\s()]+[\s(]"
    ).match,
    "json": re.compile(r'\s*\{.*"words":\s*\[\s*\{').match,
}


def format_by_suffix(path: str | Path, suffixes: dict[str, str] = SUFFIXES) -> str | None:
    return suffixes.get(Path(str(path).lower().removesuffix(".gz")).suffix)


def detected(lines: Iterable[str], name: str, default: str) -> tuple[str, Iterator[str]]:
    """The format by the file's name or else by its first lines, and the lines again."""
    lines, head, size, telling = iter(lines), [], 0, 0
    if format := format_by_suffix(name):
        return format, lines
    for line in lines:
        head.append(line)
        size += len(line) + 1
        plain = without_colours(line)
        telling += plain.lstrip()[:1] not in ("", "#", "<")
        format = next((format for format, sign in _SIGNS.items() if sign(plain)), None)
        seen_enough = telling == 20 or size > 1 << 16
        input_pauses = telling > 0 and line == PAUSE
        if format or seen_enough or input_pauses:
            break
    return format or default, chain(head, lines)


def _commented_tree(sentence: Sentence) -> Phrase | None:
    """The phrase tree that our CoNLL-U writer keeps in a comment. Other comments stay comments."""
    for comment in sentence.comments:
        if comment.startswith("# tree = ("):
            with suppress(InputError):
                _, tree = next(BracketReader(strict=True, verbatim=True).trees([comment[9:]], ""))
                return tree if len(sentence_of(tree).words) == len(sentence.words) else None
    return None


def read_sentences(
    lines: Iterable[str], name: str, format: str, trees: bool, brackets: BracketReader | None = None
) -> Iterator[tuple[int, Sentence]]:
    """Each sentence with its first line. With `trees`, heads must be present and form a tree.

    Sentences from brackets have a `tree` and no heads. By default a damaged one is an error.
    """
    lines = map(without_colours, lines)
    if format == "brackets":
        for number, tree in (brackets or BracketReader(strict=True)).trees(lines, name):
            yield number, sentence_of(tree)
    elif format == "json":
        yield from read_json(lines, name)
    else:
        for block in blocks(lines):
            if sentence := (read_mst if format == "mst" else read_conll)(block, name, trees):
                sentence.tree = _commented_tree(sentence)
                yield block[0][0], sentence


def read_treebank(
    path: str | Path, brackets: BracketReader | None = None, encoding: str | None = None
) -> list[Sentence]:
    name = display_name(path)
    format, lines = detected(read_lines(path, encoding), name, "conllu")
    return [sentence for _, sentence in read_sentences(lines, name, format, True, brackets)]
