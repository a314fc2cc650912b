"""Cuts files into shards whose results, joined, are those of parsing each file in one go."""

import hashlib
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from vnparse.errors import InputError
from vnparse.files.reading import read_pieces
from vnparse.formats.alignment import one_for_each_line
from vnparse.formats.passages import Passage
from vnparse.formats.sources import Sources
from vnparse.parsing.instances import divides_alone
from vnparse.parsing.languages import LanguageCheck
from vnparse.parsing.routing import DEFAULT, Route
from vnparse.text.units import UnitTokenizer
from vnparse.trees.document import Sentence

_SENT_ID = re.compile(r"#\s*sent_id\s*=\s*(.*)")


class InputFile(NamedTuple):
    path: str  # absolute
    name: str  # as the user wrote it
    stem: str  # of its shards, within the output folder


@dataclass
class Shard:
    """Where shards meet inside a paragraph, both hold that passage. The first parses it up to its
    last sentence end, and the second, which `overlaps`, parses the rest.
    """

    stem: str
    number: int = 0
    passages: list[Passage] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    overlaps: bool = False
    last: bool = False
    broken_off: bool = False

    def name(self) -> str:
        """Changes with the content, so that a rerun parses what has been edited."""
        described = ascii((self.passages, self.errors, self.overlaps, self.last))
        return f"{self.stem}.{self.number:06}-{hashlib.sha256(described.encode()).hexdigest()[:8]}"

    def given_ids(self) -> set[str]:
        """The `sent_id` comments of its input, as CoNLL-U output spells them."""
        given = [passage.given for passage in self.passages if passage.given]
        matches = [_SENT_ID.fullmatch(line) for sentence in given for line in sentence.comments]
        return {unicodedata.normalize("NFC", match[1]) for match in matches if match}

    def sentences(self, route: Route, blank_lines: bool = False) -> Iterator[Sentence]:
        """Adds to `errors` what cannot be parsed."""
        *settled, rest = route.settled(self.passages)
        own = [*settled[self.overlaps :], rest if self.last else None]
        parse = partial(route.sentences, report=lambda error: self.errors.append(str(error)))
        return one_for_each_line(own, parse) if blank_lines else parse(own)


@dataclass
class Sharder:
    sources: Sources
    encoding: str | None
    tokenizers: dict[str, UnitTokenizer]  # of the one model, or of each bundled one by its name
    size: int  # in characters

    def _may_end(self, passage: Passage, following: Passage) -> bool:
        if passage.line and passage.line == following.line:  # one document
            return False
        tokenizer = self._only_tokenizer() or self.tokenizers[passage.model or DEFAULT]
        return not passage.continues or divides_alone(passage.text, tokenizer)

    def _only_tokenizer(self) -> UnitTokenizer | None:
        return next(iter(self.tokenizers.values())) if len(self.tokenizers) == 1 else None

    def __call__(self, file: InputFile) -> Iterator[Shard]:
        shard, size, pieces = Shard(file.stem), 0, read_pieces(file.path, self.encoding)

        def report(error: InputError) -> None:
            shard.errors.append(str(error).replace(file.path, file.name))

        only = self._only_tokenizer()
        check = LanguageCheck(only.language.script if only else None)
        passages = self.sources.passages(pieces, file.path, file.name, report)
        try:
            for passage in filter(None, check.whole(passages)):
                if size >= self.size and self._may_end(before := shard.passages[-1], passage):
                    yield shard
                    shard, size = Shard(file.stem, shard.number + 1, overlaps=before.continues), 0
                    shard.passages += [before] * shard.overlaps
                shard.passages.append(passage)
                size += len(passage.text)
        except InputError as error:
            report(error)
            shard.broken_off = True
        shard.last = True
        yield shard
