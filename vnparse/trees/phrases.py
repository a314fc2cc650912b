"""Phrase-structure trees, their labels, and their written form."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

from vnparse.errors import InputError, needs_extra

# Labels of a unary chain, top first
Chain = tuple[str, ...]

# The function tag of a flat tree, given to a sentence that a grammar cannot parse
FALLBACK = "FALLBACK"

_EMPTY = re.compile(r"\*(?:[A-Z?]+(?:-(\d+))?\*)?(?:-?(\d+))?")
_ESCAPES = {"(": "-LRB-", ")": "-RRB-", "_": "-US-", "\\": "-BSL-", "-": "-HY-", "&": "-AMP-"}
_UNESCAPES = {code: character for character, code in _ESCAPES.items()}
_UNESCAPES |= {"&#40;": "(", "&#41;": ")"}
# A hyphen is escaped only where it could open an escape.
_SPECIAL = re.compile(r"[()_\\]|-(?=LRB|RRB|US|BSL|HY|AMP)|&(?=#4)")
_ESCAPED = re.compile("|".join(_UNESCAPES))


class Label(NamedTuple):
    category: str
    functions: tuple[str, ...]
    trace: str | None


@lru_cache(maxsize=1 << 14)
def split_label(label: str) -> Label:
    """`NP-SUB-1` is category NP, function SUB, index 1. Tags such as `-` and `-LRB-` stay whole."""
    if not label[:1].isalnum():
        return Label(label, (), None)
    category, *parts = filter(None, re.split("[-=]", label))
    functions = tuple(part for part in parts if not part.isdigit())
    return Label(category, functions, next(filter(str.isdigit, parts), None))


def unmarked(label: str, functions: bool = True) -> str:
    """Without its index and head mark, and without its function tags unless `functions`."""
    category, tags, _ = split_label(label)
    return "-".join([category, *(tag for tag in tags if functions and tag != "H")])


def escape(word: str) -> str:
    """One token with no bracket: spaces become underscores, as in VietTreebank's copies."""
    escaped = _SPECIAL.sub(lambda match: _ESCAPES[match[0]], word)
    return "_".join(escaped.split()) or "-US-"


def spaced(word: str) -> str:
    """With spaces for the underscores that join its syllables, and without stray ones."""
    return " ".join(word.replace("_", " ").split()) or word


def unescape(token: str) -> str:
    if token.isalnum():
        return token
    return _ESCAPED.sub(lambda match: _UNESCAPES[match[0]], spaced(token))


@dataclass(slots=True)
class Phrase:
    """A phrase with children, or a tag with its `word`. `str()` gives one line of brackets.

    >>> subject = vnparse.Phrase("NP-SUB", [vnparse.Phrase("N", word="học sinh")])
    >>> print(subject)
    (NP-SUB (N học_sinh))
    >>> subject.category, [leaf.word for leaf in subject.leaves()]
    ('NP', ['học sinh'])
    """

    label: str
    children: list["Phrase"] = field(default_factory=list)
    word: str | None = None

    def __str__(self) -> str:
        parts = []
        for node, leaving in walk(self):
            parts.append(")" if leaving else f" ({_written_label(node.label)}")
            if node.word is not None and not leaving:
                parts.append(f" {escape(node.word)}")
        return "".join(parts)[1:]

    @property
    def category(self) -> str:
        """The label without its function tags and index."""
        return split_label(self.label).category

    def leaves(self) -> list["Phrase"]:
        """The tags with their words, from left to right."""
        found, waiting = [], [self]
        while waiting:
            node = waiting.pop()
            if node.word is not None:
                found.append(node)
            else:
                waiting += node.children[::-1]
        return found

    def to_nltk(self) -> Any:
        """An `nltk.Tree`, whose leaves are the words as they are, spaces and all."""
        with needs_extra("nltk"):
            from nltk import Tree

        levels: list[list[Any]] = [[]]
        for node, leaving in walk(self):
            if leaving:
                children = levels.pop()
                levels[-1].append(Tree(node.label, children))
            else:
                levels.append([] if node.word is None else [node.word])
        return levels[0][0]

    @classmethod
    def from_nltk(cls, tree: Any) -> "Phrase":
        """From an `nltk.Tree` in which each word is alone under its tag."""
        waiting = [(tree, top := cls(str(tree.label())))]
        for source, phrase in waiting:
            if len(source) == 1 and isinstance(source[0], str):
                phrase.word = source[0]
            elif len(source) and all(isinstance(child, list) for child in source):
                phrase.children = [cls(str(child.label())) for child in source]
                waiting += zip(source, phrase.children, strict=True)
            else:
                raise InputError(f"{phrase.label}: should hold one word, or only phrases")
        return top


def _written_label(label: str) -> str:
    return "_".join(
        label.replace("(", "-LRB-").replace(")", "-RRB-").replace("\\", "-BSL-").split()
    )


def walk(tree: Phrase) -> Iterator[tuple[Phrase, bool]]:
    """Each node twice, on entering (False) and on leaving (True). Any depth will do."""
    yield tree, False
    stack = [(tree, iter(tree.children))]
    while stack:
        for node in stack[-1][1]:
            yield node, False
            if node.children:
                stack.append((node, iter(node.children)))
                break
            yield node, True
        else:
            yield stack.pop()[0], True


def is_empty(leaf: Phrase) -> bool:
    """`*T*`, `*E*` and the like. A lone `*` is a word, unless it is tagged as empty."""
    word = leaf.word or ""
    if leaf.label == "-NONE-":
        return True
    return word[:1] == "*" and word != "*" and bool(_EMPTY.fullmatch(word))


def trace_index(empty: Phrase) -> str | None:
    """The index anywhere on a phrase that holds only empty elements, unless they are all `*E*`."""
    words = [leaf.word or "" for leaf in empty.leaves()]
    if all(word.startswith("*E") for word in words):
        return None
    on_words = (match[1] or match[2] for word in words if (match := _EMPTY.fullmatch(word)))
    on_labels = (split_label(node.label).trace for node, _ in walk(empty))
    return next(filter(None, (*on_words, *on_labels)), None)


def rebuilt(
    tree: Phrase, relabel: Callable[[str], str] = str, drop: Callable[[Phrase], bool] = is_empty
) -> Phrase | None:
    """A relabelled copy without the dropped leaves, and without the phrases that this empties."""
    levels: list[list[Phrase]] = [[]]
    for node, leaving in walk(tree):
        if not leaving:
            levels.append([])
        elif (children := levels.pop()) or (node.word is not None and not drop(node)):
            levels[-1].append(Phrase(relabel(node.label), children, node.word))
    return next(iter(levels[0]), None)


def spans_of(tree: Phrase) -> dict[tuple[int, int], Chain]:
    """The phrases over each (first, last) word, tags aside. `from_spans` is the inverse."""
    spans: dict[tuple[int, int], Chain] = {}
    starts: list[int] = []
    position = 0
    for node, leaving in walk(tree):
        if node.word is not None:
            position += leaving
        elif leaving:
            span = starts.pop(), position - 1
            spans[span] = (node.label, *spans.get(span, ()))
        else:
            starts.append(position)
    return spans


def from_spans(leaves: Sequence[Phrase], spans: Iterable[tuple[tuple[int, int], Chain]]) -> Phrase:
    waiting = sorted(spans, key=lambda item: (-item[0][0], item[0][1]))
    top = Phrase("")
    stack = [(top, len(leaves))]
    for position, leaf in enumerate(leaves):
        while waiting and waiting[-1][0][0] == position:
            (_, last), chain = waiting.pop()
            for label in chain:
                stack[-1][0].children.append(phrase := Phrase(label))
                stack.append((phrase, last))
        stack[-1][0].children.append(leaf)
        while stack[-1][1] == position:
            stack.pop()
    return top.children[0]
