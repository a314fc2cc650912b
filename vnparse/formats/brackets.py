"""Penn-style and VietTreebank brackets.

A tree lies between `<s>` and `</s>` or, without those, starts with a bracket in the first column.
Trees are told apart before their brackets are counted, so a damaged one cannot swallow the next.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import cast
from warnings import warn

from vnparse.errors import InputError
from vnparse.formats.limits import MAX_DEPTH
from vnparse.trees.document import Sentence, Word, laid_out
from vnparse.trees.phrases import Phrase, is_empty, unescape, walk
from vnparse.trees.scheme import Scheme

# Not where a closing bracket shows it to be part of a word.
_MARKER = re.compile(r"<(/?)s(?:\s[^<>()]*)?>(?![^\s()]*\s*\))", re.IGNORECASE)
_TOKEN = re.compile(r"[()]|[^\s()]+")
_GLUED = re.compile(r"-H[^\W\d_]*[^\W\dA-Z_]")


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
            if held and (index % 2 or (not marked and piece.startswith("("))):
                yield start, "".join(held)
                held = []
            if index % 2:
                marked = not piece
            elif piece.strip() or held:
                start = start if held else number
                held.append(piece)
    if held:
        yield start, "".join(held)


def _node(items: list[str | Phrase]) -> Phrase:
    match items:  # most nodes are one of these
        case [str(tag), str(word)] if not _GLUED.search(tag):
            return Phrase(tag, [], unescape(word))
        case [str(category), *children] if children and str not in map(type, children):
            return Phrase(category, cast(list[Phrase], children))
    label = items.pop(0) if items and isinstance(items[0], str) else ""
    assert isinstance(label, str)
    tokens = [item for item in items if isinstance(item, str)]
    if not items:
        raise _Damage(f"({label[:30]}) has no word; is a space missing?")
    if len(tokens) == len(items):
        if _GLUED.search(label):
            raise _Damage(f"the tag in '{label[:30]}' is glued to its word")
        return Phrase(label, word=unescape(" ".join(tokens)))
    for token in tokens:
        if not is_empty(Phrase("", word=token)):
            raise _Damage(f"the word '{token[:30]}' has no tag")
    if label:
        return Phrase(label, [Phrase("-NONE-", word=i) if isinstance(i, str) else i for i in items])
    if len(items) > 1:
        raise _Damage(f"the tree has {len(items)} roots")
    assert isinstance(items[0], Phrase)
    return items[0]


def _tree(text: str, max_depth: int) -> Phrase:
    if surplus := text.count("(") - text.count(")"):
        raise _Damage(
            f"{abs(surplus)} bracket(s) {'never closed' if surplus > 0 else 'too many closed'}"
        )
    stack: list[list[str | Phrase]] = [[]]
    for token in _TOKEN.findall(unicodedata.normalize("NFC", text)):
        if token == "(":
            stack.append([])
            if len(stack) > max_depth + 1:
                raise _Damage(f"phrases nest more than {max_depth} deep; raise max_depth")
        elif len(stack) == 1:
            raise _Damage(f"'{token[:30]}' is outside any bracket")
        else:
            item = _node(stack.pop()) if token == ")" else token
            stack[-1].append(item)
    tree = _node(stack[0])
    if ("*" in text or "-NONE-" in text) and all(map(is_empty, tree.leaves())):
        raise _Damage("the tree has no words")
    return tree


@dataclass
class BracketReader:
    """Warns of each damaged tree and goes on, unless `strict`. Its counts run over many files."""

    scheme: Scheme | None = None  # to warn of labels that it does not know
    strict: bool = False
    max_depth: int = MAX_DEPTH
    read: int = 0
    skipped: int = 0
    unknown: Counter[str] = field(default_factory=Counter)
    _known: set[tuple[str, bool]] = field(default_factory=set)

    def trees(self, lines: Iterable[str], name: str) -> Iterator[tuple[int, Phrase]]:
        for number, text in _chunks(lines):
            try:
                tree = _tree(text, self.max_depth)
            except _Damage as damage:
                if self.strict:
                    raise InputError(f"{name}:{number}: {damage}") from None
                self.skipped += 1
                warn(f"{name}:{number}: skipped a tree: {damage}", stacklevel=1)
                continue
            self.read += 1
            if self.scheme:
                self._check_labels(tree, self.scheme, f"{name}:{number}")
            yield number, tree

    def _check_labels(self, tree: Phrase, scheme: Scheme, place: str) -> None:
        for node, leaving in walk(tree):
            if leaving or (node.label, node.word is None) in self._known:
                continue
            if scheme.knows(node):
                self._known.add((node.label, node.word is None))
                continue
            self.unknown[node.label] += 1
            if self.unknown[node.label] == 1 and len(self.unknown) <= 20:
                warn(f"{place}: unknown label '{node.label}'", stacklevel=1)

    def summary(self) -> str:
        """Refuses input in which no tree was sound."""
        if self.skipped and not self.read:
            raise InputError(f"none of the {self.skipped} trees could be read; are these brackets?")
        text = f"Read {self.read:,} trees; skipped {self.skipped:,} damaged."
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
