"""The treebank that `convert` and `grammar` read."""

import sys
from collections.abc import Iterator
from typing import Literal

from pydantic import PositiveInt

from vnparse.cli.inputs import Inputs
from vnparse.errors import InputError, Schema
from vnparse.files import display_name, find_inputs
from vnparse.files.reading import whole_lines
from vnparse.formats.brackets import BracketReader
from vnparse.formats.treebanks import detected, format_by_suffix, read_sentences
from vnparse.trees.conversion import to_dependencies
from vnparse.trees.document import Sentence
from vnparse.trees.projection import to_phrases
from vnparse.trees.scheme import load_scheme


class TreeKeys(Schema):
    input: str | None
    input_format: Literal["auto", "brackets", "conllu", "conllx", "mst", "json"]
    output: str | None
    scheme: str
    strict: bool
    encoding: str | None
    max_depth: PositiveInt


class TreeInput:
    def __init__(self, keys: TreeKeys) -> None:
        if not keys.input:
            raise InputError("give input=, a file, a folder, a glob or - for stdin")
        self.scheme, self.format = load_scheme(keys.scheme), keys.input_format
        self.reader = BracketReader(self.scheme, keys.strict, keys.max_depth)
        paths = find_inputs(keys.input)
        # Beside files named as treebanks, the others are read-me files and licences.
        self.paths = list(filter(format_by_suffix, paths)) or paths
        self.files = Inputs(self.paths, keys.encoding, keys.output, keys.strict)

    def _read(self, pieces: Iterator[str], path: str) -> Iterator[Sentence]:
        format, lines, name = str(self.format), whole_lines(pieces), display_name(path)
        if format == "auto":
            format, lines = detected(lines, name, "conllu")
        return (sentence for _, sentence in read_sentences(lines, name, format, True, self.reader))

    def sentences(self, phrases: bool, dependencies: bool) -> Iterator[Sentence]:
        """With whichever kind of tree is asked for, converted if the files hold the other kind."""
        for sentence in self.files.unless_all_failed(self.files.read(self._read)):
            if dependencies and sentence.tree and sentence.words[0].head is None:
                sentence = to_dependencies(sentence.tree, self.scheme)
            if phrases and not sentence.tree:
                sentence.tree = to_phrases(sentence.words)
            yield sentence
        if self.reader.read or self.reader.skipped:
            print(self.reader.summary(), file=sys.stderr)
