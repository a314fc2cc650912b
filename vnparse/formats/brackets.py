"""Penn-style and VietTreebank brackets.

A tree lies between `<s>` and `</s>` or, without those, starts with a bracket in the first column.
Trees are told apart before their brackets are counted, so a damaged one cannot swallow the next.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import cast
from warnings import warn

from vnparse.errors import InputError, warn_of_input
from vnparse.formats.bracket_repairs import (
    BRACKETS,
    SPELLED_PUNCTUATION,
    TagRepairs,
    repair_empty_element,
)
from vnparse.formats.limits import MAX_DEPTH
from vnparse.trees.document import Sentence, Word, laid_out
from vnparse.trees.phrases import Phrase, is_empty, unescape
from vnparse.trees.scheme import Scheme, load_scheme

# Not where a closing bracket shows it to be part of a word.
_MARKER = re.compile(r"<(/?)s(?:\s[^<>()]*)?>(?![^\s()]*\s*\))", re.IGNORECASE)
# A whole `(TAG word)`, which most brackets are, or else one bracket or one run of other signs
_TOKEN = re.compile(r"\(([^\s()]+) ([^\s()]+)\)|([()]|[^\s()]+)")


class _Damage(Exception):
    pass


def _chunks(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    """The text of each tree, and the line on which it starts."""
    held: list[str] = []
    start, marked = 0, False
    for number, line in enumerate(lines, 1):
        line = line.lstrip("\ufeff")
        # Text alternates with markers: "" for <s> and "/" for </s>.
        for index, piece in enumerate(_MARKER.split(line)):
            is_marker = index % 2 == 1
            opens_tree = not marked and piece.startswith("(")
            if held and (is_marker or opens_tree):
                yield start, "".join(held)
                held = []
            if is_marker:
                marked = not piece
            elif piece.strip() or held:
                start = start if held else number
                held.append(piece)
    if held:
        yield start, "".join(held)


def _node(items: list[str | Phrase]) -> Phrase:
    """A bracket with no word gives a node with none, and a stray token one with no label."""
    match items:  # most nodes that come here are phrases
        case [str(category), *children] if str not in map(type, children):
            return Phrase(category, cast(list[Phrase], children))
    label = items.pop(0) if items and isinstance(items[0], str) else ""
    assert isinstance(label, str)
    tokens = [item for item in items if isinstance(item, str)]
    if not items:
        raise _Damage("a bracket is empty")
    if len(tokens) == len(items):
        return Phrase(label, word=unescape(" ".join(tokens)))
    if label:
        return Phrase(label, [_stray(item) if isinstance(item, str) else item for item in items])
    if tokens:
        raise _Damage(f"the word '{tokens[0][:30]}' has no tag")
    if len(items) > 1:
        raise _Damage(f"the tree has {len(items)} roots")
    assert isinstance(items[0], Phrase)
    return items[0]


def _stray(token: str) -> Phrase:
    leaf = Phrase("", word=unescape(token))
    return Phrase("-NONE-", word=leaf.word) if is_empty(leaf) else leaf


def _tree(text: str, max_depth: int) -> Phrase:
    if surplus := text.count("(") - text.count(")"):
        raise _Damage(
            f"{abs(surplus)} bracket(s) {'never closed' if surplus > 0 else 'too many closed'}"
        )
    stack: list[list[str | Phrase]] = [[]]
    for tag, word, token in _TOKEN.findall(unicodedata.normalize("NFC", text)):
        if len(stack) > max_depth and (tag or token == "("):
            raise _Damage(f"phrases nest more than {max_depth} deep; raise max_depth")
        if tag:
            stack[-1].append(Phrase(tag, [], unescape(word)))
        elif token == "(":
            stack.append([])
        elif len(stack) == 1:
            raise _Damage(f"'{token[:30]}' is outside any bracket")
        else:
            item = _node(stack.pop()) if token == ")" else token
            stack[-1].append(item)
    return _node(stack[0])


def _nodes(tree: Phrase) -> list[Phrase]:
    """Level by level, which is quicker than `walk`."""
    nodes = [tree]
    for node in nodes:
        nodes += node.children
    return nodes


@cache
def _viettreebank() -> Scheme:
    return load_scheme("viettreebank")


@dataclass
class BracketReader:
    """Repairs what it can, with a warning. Any other damaged tree it skips, unless `strict`.

    Its counts run over many files.
    """

    scheme: Scheme | None = None  # to warn of labels that it does not know
    strict: bool = False
    max_depth: int = MAX_DEPTH
    verbatim: bool = False  # repair nothing: for trees that vnparse itself wrote
    read: int = 0
    skipped: int = 0
    repaired: int = 0
    unknown: Counter[str] = field(default_factory=Counter)
    misplaced: Counter[str] = field(default_factory=Counter)
    _sound: set[tuple[str, bool]] = field(default_factory=set)  # label, and whether over a word

    def trees(self, lines: Iterable[str], name: str) -> Iterator[tuple[int, Phrase]]:
        for number, text in _chunks(lines):
            place = f"{name}:{number}"
            try:
                tree = _tree(text, self.max_depth)
                nodes = _nodes(tree)
                doubtful = [node for node in nodes if self._is_doubtful(node)]
                repairs = [] if self.verbatim else self._repair(doubtful, nodes)
                self._require_whole(doubtful, nodes)
            except _Damage as damage:
                if self.strict:
                    raise InputError(f"{place}: {damage}") from None
                self.skipped += 1
                warn(f"{place}: skipped a tree: {damage}", stacklevel=1)
                continue
            self.read += 1
            self.repaired += bool(repairs)
            for repair in repairs:
                warn_of_input(f"{place}: repaired a tree: {repair}")
            if self.scheme:
                self._check_labels(doubtful, self.scheme, place)
            yield number, tree

    @cached_property
    def _repairs(self) -> TagRepairs:
        return TagRepairs(self.scheme or _viettreebank())

    def _is_doubtful(self, node: Phrase) -> bool:
        """False for nearly every node, which then costs no more time."""
        if node.word is None and not node.children:
            return True
        if self.verbatim:
            return not node.label
        if node.word is not None and ("*" in node.word or node.label in SPELLED_PUNCTUATION):
            return True
        key = node.label, node.word is not None
        if key not in self._sound and node.label and self._repairs.scheme.knows(node):
            self._sound.add(key)
        return key not in self._sound

    def _is_suspect(self, leaf: Phrase) -> bool:
        if leaf.word is None or "*" in leaf.word or leaf.word in BRACKETS:
            return True
        return leaf.label in SPELLED_PUNCTUATION or self._repairs.may_be_damaged(leaf.label)

    def _repair(self, doubtful: list[Phrase], nodes: list[Phrase]) -> list[str]:
        """Changes the nodes, and says what it did."""
        suspects = [node for node in doubtful if not node.children and self._is_suspect(node)]
        if not suspects:
            return []
        tags = [node.label for node in nodes if node.word is not None and node.label[:1].isalpha()]
        known = sum(map(self._repairs.is_tag, tags))
        tags_are_known = known >= len(tags) - known - 1  # the damaged one aside

        repairs, done = self._repairs, []
        for node in suspects:
            if node.label:
                done.append(repairs.glued_empty_element(node))
                done.append(repairs.underscore(node))
                done.append(repairs.bracket(node))
                done.append(repairs.syllable(node, tags_are_known))
            done.append(repair_empty_element(node))
            if not node.label and is_empty(node):
                node.label = "-NONE-"
        return list(filter(None, done))

    def _require_whole(self, doubtful: list[Phrase], nodes: list[Phrase]) -> None:
        for node in doubtful:
            label = node.label[:30]
            if not label:
                raise _Damage(f"the word '{(node.word or '')[:30]}' has no tag")
            if node.word is None and not node.children:
                glued = self._repairs.is_glued(node.label)
                cause = "its tag and word ran together" if glued else "is a space missing?"
                raise _Damage(f"({label}) has no word{':' if glued else ';'} {cause}")
            if node.children and self._repairs.is_glued(node.label):
                raise _Damage(f"a word is glued to the label in '{label}'")
        if all(is_empty(node) for node in reversed(nodes) if node.word is not None):
            raise _Damage("the tree has no words")

    def _check_labels(self, nodes: list[Phrase], scheme: Scheme, place: str) -> None:
        """Warns once of each label, for the first twenty."""
        for node in nodes:
            if scheme.knows(node):
                continue
            label, counts = node.label, self.misplaced
            if node.word is not None and self._repairs.is_phrase(label):
                problem = f"the word '{node.word[:30]}' has no tag: '{label}' is a phrase label"
            elif node.word is None and self._repairs.is_tag(label):
                problem = f"'{label}' is a part of speech, but stands over other brackets"
            else:
                problem, counts = f"unknown label '{label}'", self.unknown
            counts[label] += 1
            if counts[label] == 1 and len(counts) <= 20:
                warn(f"{place}: {problem}", stacklevel=1)

    def summary(self) -> str:
        """Refuses input in which no tree was sound."""
        if self.skipped and not self.read:
            raise InputError(f"none of the {self.skipped} trees could be read; are these brackets?")
        text = f"Read {self.read:,} trees; skipped {self.skipped:,} damaged."
        if self.repaired:
            text += f" Repaired {self.repaired:,}."
        if self.misplaced:
            text += f" {self.misplaced.total():,} nodes have a known label in the wrong place."
        if self.unknown:
            text += f" {self.unknown.total():,} nodes have labels that the scheme lacks."
        return text


def sentence_of(tree: Phrase) -> Sentence:
    """The words and tags of a tree, without dependencies."""
    leaves = (leaf for leaf in tree.leaves() if not is_empty(leaf))
    sentence = laid_out(Word(leaf.word or "", 0, 0, xpos=leaf.category) for leaf in leaves)
    sentence.tree = tree
    return sentence


def write_brackets(sentences: Iterable[Sentence]) -> Iterator[str]:
    """One tree a line. Ranked analyses follow one another, and a blank line ends their group."""
    for sentence in sentences:
        lines = "".join(f"{analysis.tree}\n" for analysis in [sentence, *sentence.alternatives])
        yield unicodedata.normalize("NFC", lines) + "\n" * (sentence.score is not None)
