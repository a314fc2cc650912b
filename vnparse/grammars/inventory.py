"""Counted elementary trees with the words that anchor them, and the file that holds them."""

import math
import unicodedata
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import ClassVar, Generic, Protocol, Self, TypeVar

from vnparse.errors import InputError
from vnparse.files import read_lines
from vnparse.trees.phrases import escape, unescape

FORMAT_VERSION = 1
# A word's own counts are mixed with this many counts' worth of its tag's distribution.
BACK_OFF = 3.0
# A file with the first comment must have the second. One written by hand needs neither.
OPENING, CLOSING = "# This file is whole if it has the line '# end'.", "# end"


class _Anchored(Hashable, Protocol):
    @property
    def tag(self) -> str: ...


Tree = TypeVar("Tree", bound=_Anchored)


@dataclass(slots=True)
class Use:
    """How often one word anchors one tree, and the ids of those sentences."""

    count: float = 0
    sources: list[str] = field(default_factory=list)


@dataclass(slots=True)
class Entry:
    count: float = 0
    words: dict[str, Use] = field(default_factory=dict)


@lru_cache(maxsize=1 << 15)
def word_key(word: str) -> str:
    return escape(unicodedata.normalize("NFC", word).lower())


def positive_count(text: str, place: str) -> float:
    try:
        count = float(text)
    except ValueError:
        count = math.nan
    if not 0 < count < math.inf:
        raise InputError(f"{place}: the count '{text[:20]}' is not a positive number")
    return count


def grammar_lines(
    lines: Iterable[str], name: str, header: str, newest: int
) -> Iterator[tuple[str, list[str]]]:
    """The place and the fields of each line after the header, comments aside."""
    headed = unfinished = False
    for number, line in enumerate(lines, 1):
        fields = unicodedata.normalize("NFC", line).lstrip("\ufeff").split()
        if fields[:1] == ["#"] and " ".join(fields) in (OPENING, CLOSING):
            unfinished = " ".join(fields) == OPENING
        if not fields or fields[0].startswith("#"):
            continue
        if headed:
            yield f"{name}:{number}", fields
        elif len(fields) != 2 or fields[0] != header or not fields[1].isdecimal():
            raise InputError(f"{name}:{number}: not a grammar: expected '{header} 1'")
        elif float(fields[1]) > newest:
            raise InputError(f"{name}: the grammar has format {fields[1][:9]}; upgrade vnparse")
        headed = True
    if unfinished:
        raise InputError(f"{name}:{number}: the file is truncated: it has no line '{CLOSING}'")


class LexicalisedGrammar(ABC, Generic[Tree]):
    """Do not change `trees` once the grammar is in use; edit its file and load that."""

    _HEADER: ClassVar[str]
    _SETTING: ClassVar[str]  # the keyword of the one line that lists names
    _NOTATION: ClassVar[str]
    _NEWEST_FORMAT: ClassVar[int] = FORMAT_VERSION

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.trees: dict[Tree, Entry] = {}
        self._names = dict.fromkeys(names)

    @abstractmethod
    def _tree(self, text: str, place: str) -> Tree: ...

    def _check(self, tree: Tree, place: str) -> None:
        """Called for each tree once the whole file is read."""

    def _later_lines(self) -> list[str]:
        """The lines that format 1 cannot hold. A file with none is written in that format."""
        return []

    def _read_later_line(self, fields: list[str], place: str) -> bool:
        """Whether it was one of those."""
        return False

    def _add(self, tree: Tree, word: str, source: str | None) -> None:
        entry = self.trees.get(tree) or self.trees.setdefault(tree, Entry())
        key = word_key(word)
        use = entry.words.get(key) or entry.words.setdefault(key, Use())
        entry.count += 1
        use.count += 1
        if source is not None and source not in use.sources[-1:]:
            use.sources.append(source)

    def count(self, tree: Tree, word: str | None = None) -> float:
        """How often the treebank has this tree: with this word, or else with any."""
        entry = self.trees.get(tree) or Entry()
        return entry.count if word is None else entry.words.get(word_key(word), Use()).count

    def probability(self, tree: Tree, word: str | None = None) -> float:
        """The probability of a tree given its tag, or given its word and tag.

        A word's trees back off to its tag's.
        """
        general = self.count(tree) / self._totals.get((tree.tag, None), 1)
        if word is None:
            return general
        total = self._totals.get((tree.tag, word_key(word)), 0)
        return (self.count(tree, word) + BACK_OFF * general) / (total + BACK_OFF)

    @cached_property
    def _totals(self) -> dict[tuple[str, str | None], float]:
        totals: dict[tuple[str, str | None], float] = defaultdict(float)
        for tree, entry in self.trees.items():
            totals[tree.tag, None] += entry.count
            for word, use in entry.words.items():
                totals[tree.tag, word] += use.count
        return dict(totals)

    def __str__(self) -> str:
        """The grammar file."""
        later = self._later_lines()
        lines = [
            f"{self._HEADER} {self._NEWEST_FORMAT if later else FORMAT_VERSION}",
            OPENING,
            "# tree COUNT PROBABILITY TREE, and then: word COUNT PROBABILITY WORD SENTENCE_IDS",
            "# Only counts are read; probabilities, given the tag or the word, follow from them.",
            f"# {self._NOTATION}",
            " ".join([self._SETTING, *self._names]),
        ]
        by_tag = sorted(self.trees.items(), key=lambda item: (item[0].tag, -item[1].count))
        for tree, entry in by_tag:
            lines.append(f"\ntree\t{entry.count:.15g}\t{self.probability(tree):.4g}\t{tree}")
            for word, use in sorted(entry.words.items(), key=lambda item: -item[1].count):
                share = use.count / self._totals[tree.tag, word]
                listed = "\t".join(filter(None, [word, " ".join(use.sources)]))
                lines.append(f"word\t{use.count:.15g}\t{share:.3g}\t{listed}")
        return "\n".join([*lines, *later, CLOSING, ""])

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """Reads a grammar file, as `str()` or `vnparse grammar` writes it."""
        return cls._read(read_lines(path), str(path))

    @classmethod
    def _read(cls, lines: Iterable[str], name: str) -> Self:
        grammar, entry = cls(), None
        places: dict[Tree, str] = {}
        for place, fields in grammar_lines(lines, name, cls._HEADER, cls._NEWEST_FORMAT):
            match fields:
                case ["word", count, _, word, *sources] if entry:
                    key = word.lower() if word.isalnum() else word_key(unescape(word))
                    use = entry.words.setdefault(key, Use())
                    use.count += positive_count(count, place)
                    use.sources += sources
                case ["tree", count, _, *tokens] if tokens:
                    tree = grammar._tree(" ".join(tokens), place)
                    entry = grammar.trees.setdefault(tree, Entry())
                    entry.count += positive_count(count, place)
                    places.setdefault(tree, place)
                case [keyword, *names] if keyword == cls._SETTING:
                    grammar._names |= dict.fromkeys(names)
                case _ if not grammar._read_later_line(fields, place):
                    raise InputError(
                        f"{place}: expected '{cls._SETTING} NAMES', 'tree COUNT PROBABILITY TREE' "
                        "or, after a tree, 'word COUNT PROBABILITY WORD'"
                    )
        if not grammar.trees:
            raise InputError(f"{name}: the grammar has no trees")
        for tree, place in places.items():
            grammar._check(tree, place)
        return grammar
