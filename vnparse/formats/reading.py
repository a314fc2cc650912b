"""`vnparse.read`: the sentences of a treebank, in any format that the commands read."""

import os
from collections.abc import Iterator

from vnparse.errors import InputError
from vnparse.files import display_name, find_inputs, read_lines
from vnparse.formats.brackets import BracketReader
from vnparse.formats.conll import require_tree
from vnparse.formats.treebanks import detected, format_by_suffix, read_sentences
from vnparse.trees.document import Sentence


def _sentences_in(path: str, encoding: str | None, strict: bool) -> Iterator[Sentence]:
    name = display_name(path)
    format, lines = detected(read_lines(path, encoding), name, "conllu")
    for line, sentence in read_sentences(lines, name, format, False, BracketReader(strict=strict)):
        if all(word.head is not None for word in sentence.words):
            require_tree(sentence.words, [f"{name}:{line}"] * len(sentence.words))
        yield sentence


def read(
    path: str | os.PathLike[str], *, encoding: str | None = None, strict: bool = False
) -> Iterator[Sentence]:
    """Yields the sentences of CoNLL-U, CoNLL-X, MSTParser, bracket or vnparse's JSON files.

    `path` is a file, a folder or a glob. Only a legacy `encoding`, such as "tis-620", needs naming.
    A bracketed sentence has a `tree` and no heads. A damaged one is skipped with a warning, unless
    `strict`. Any other damage raises `InputError`, with the file and line.

    >>> [sentence.root.text for sentence in vnparse.read("treebank.conllu")]
    ['đọc', 'mua']
    """
    paths = find_inputs(os.fspath(path))
    if not paths:
        raise InputError(f"{display_name(os.fspath(path))}: the folder has no files")
    # Beside files named as treebanks, the others are read-me files and licences.
    paths = list(filter(format_by_suffix, paths)) or paths
    return (sentence for file in paths for sentence in _sentences_in(file, encoding, strict))
