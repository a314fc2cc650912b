"""A dependency insertion grammar: Algorithm 1 of Sudprasert's thesis on Thai parsing (2010).

Each word anchors one tree, which holds a slot for each of its complements. An adjunct's tree also
holds the tag of the word that it is inserted into. Positions are relaxed to left and right.
"""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from vnparse.errors import InputError
from vnparse.grammars.inventory import LexicalisedGrammar
from vnparse.trees.derivations import FOOT, SLOT
from vnparse.trees.document import Explanation, Sentence, Word
from vnparse.trees.phrases import Phrase

# Of Universal Dependencies, VnDT and the Greynir scheme. A label counts with its subtypes.
COMPLEMENTS = (
    *("nsubj", "csubj", "obj", "iobj", "ccomp", "xcomp", "cop"),
    *("obl:comp", "obl:iobj", "obl:agent"),
    *("SUB", "DOB", "IOB", "PRD", "POB", "CONJ", "SUBJ", "OBJ", "IOBJ", "POBJ"),
    *("sub", "dob", "iob", "prd", "pob"),  # as VnDT's own files spell them
)
LEFT, RIGHT = "left", "right"
_CORE = r"(?P<left>(?:\S+@\S+ )*)\[(?P<tag>\S+)\](?P<right>(?: \S+@\S+)*)"
_NOTATIONS = [
    re.compile(_CORE),
    re.compile(rf"(?P<host_before>\S+) \( ?{_CORE} ?\)@(?P<label>\S+)"),
    re.compile(rf"\( ?{_CORE} ?\)@(?P<label>\S+) (?P<host_after>\S+)"),
]


class Slot(NamedTuple):
    """The place of a complement, written `TAG@label`."""

    label: str
    tag: str

    @classmethod
    def read(cls, text: str) -> "Slot":
        tag, label = text.rsplit("@", 1)
        return cls(label, tag)

    def __str__(self) -> str:
        return f"{self.tag}@{self.label}"

    def phrase(self) -> Phrase:
        return Phrase(self.label, [Phrase(self.tag + SLOT)])


class Link(NamedTuple):
    """An arc between two tags. `side` is where the dependent stands."""

    head: str
    side: str
    label: str
    dependent: str


class Frame(NamedTuple):
    """The labels of a word's complements."""

    left: tuple[str, ...]
    right: tuple[str, ...]

    def __str__(self) -> str:
        return " ".join([*self.left, "_", *self.right])


class DigTree(NamedTuple):
    tag: str
    left: tuple[Slot, ...] = ()
    right: tuple[Slot, ...] = ()
    insertion: Link | None = None  # of an adjunct

    @property
    def kind(self) -> str:
        if not self.insertion:
            return "I"
        return "III" if self.left or self.right else "II"

    @property
    def frame(self) -> Frame:
        left = tuple(slot.label for slot in self.left)
        right = tuple(slot.label for slot in self.right)
        return Frame(left, right)

    def __str__(self) -> str:
        core = " ".join([*map(str, self.left), f"[{self.tag}]", *map(str, self.right)])
        if not self.insertion:
            return core
        host, side, label, _ = self.insertion
        return f"({core})@{label} {host}" if side == LEFT else f"{host} ({core})@{label}"

    def phrase(self, word: str | None = None) -> Phrase:
        """For drawing: each dependent stands under its label."""
        left = [slot.phrase() for slot in self.left]
        right = [slot.phrase() for slot in self.right]
        children = [*left, Phrase(self.tag, word=word), *right]
        if not self.insertion:
            return Phrase(self.tag, children) if left or right else children[0]
        host, side, label, _ = self.insertion
        pair = [Phrase(label, children), Phrase(host + FOOT)]
        return Phrase(host, pair if side == LEFT else pair[::-1])


def symbol(name: str | None) -> str:
    """A tag or label as one token."""
    return "_".join((name or "_").replace("@", "&").split()) or "_"


def links_of(words: Sequence[Word]) -> list[Link | None]:
    """Each word's arc; the root has none."""
    tags = [symbol(word.upos) for word in words]
    links: list[Link | None] = [None] * len(words)
    for index, word in enumerate(words):
        if word.head:
            side = LEFT if index + 1 < word.head else RIGHT
            links[index] = Link(tags[word.head - 1], side, symbol(word.deprel), tags[index])
    return links


class Dig(LexicalisedGrammar[DigTree]):
    """A dependency insertion grammar: an elementary tree for each word, with slots for complements.

    It allows a tree if each of the tree's arcs is in some elementary tree, and each frame is.
    `str()` gives the grammar's file.

    >>> sentences = list(vnparse.read("treebank.conllu"))
    >>> grammar = Dig.extract(sentences)
    >>> verb = grammar.trees_of(sentences[0].words)[1]
    >>> print(verb)
    PRON@nsubj [VERB] NOUN@obj
    >>> grammar.count(verb), grammar.probability(verb)
    (1, 0.5)
    """

    _HEADER, _SETTING = "vnparse-dig", "complements"
    _NOTATION = "[TAG] is the anchor, TAG@label a complement, and HOST (...)@label an adjunct."

    @classmethod
    def extract(
        cls, sentences: Iterable[Sentence], *, complements: Iterable[str] = COMPLEMENTS
    ) -> "Dig":
        """Counts the elementary trees of these sentences.

        `complements` are the labels that fill slots. A sentence's id is its `sent_id` comment, or
        else its number.
        """
        grammar = cls(map(symbol, complements))
        for number, sentence in enumerate(sentences, 1):
            for word, tree in zip(sentence.words, grammar.trees_of(sentence.words), strict=True):
                grammar._add(tree, word.text, sentence.identifier(number))
        if not grammar.trees:
            raise InputError("there are no trees to extract a grammar from")
        return grammar

    def is_complement(self, label: str) -> bool:
        """Whether a word with this label fills a slot. If not, it is an adjunct."""
        return label in self._names or label.partition(":")[0] in self._names

    def trees_of(self, words: Sequence[Word]) -> list[DigTree]:
        """The elementary tree of each word of a dependency tree."""
        slots: list[dict[str, list[Slot]]] = [{LEFT: [], RIGHT: []} for _ in words]
        insertions = links_of(words)
        for index, (word, link) in enumerate(zip(words, insertions, strict=True)):
            if word.head and link and self.is_complement(link.label):
                slots[word.head - 1][link.side].append(Slot(link.label, link.dependent))
                insertions[index] = None
        return [
            DigTree(
                symbol(word.upos),
                tuple(sorted(own[LEFT])),
                tuple(sorted(own[RIGHT])),
                insertion,
            )
            for word, own, insertion in zip(words, slots, insertions, strict=True)
        ]

    @cached_property
    def _links(self) -> set[Link]:
        links = {tree.insertion for tree in self.trees if tree.insertion}
        for tree in self.trees:
            links.update(Link(tree.tag, LEFT, *slot) for slot in tree.left)
            links.update(Link(tree.tag, RIGHT, *slot) for slot in tree.right)
        return links

    @cached_property
    def _frames(self) -> set[tuple[str, Frame]]:
        return {(tree.tag, tree.frame) for tree in self.trees}

    def explain(self, words: Sequence[Word]) -> list[Explanation]:
        """Each word's elementary tree and violations. These add up to the tree's badness."""
        found = []
        for word, tree, link in zip(words, self.trees_of(words), links_of(words), strict=True):
            violations = []
            if link and link not in self._links:
                violations.append(
                    f"no {link.head} has {link.dependent}@{link.label} on its {link.side}"
                )
            if (tree.tag, tree.frame) not in self._frames:
                violations.append(f"no {tree.tag} has the frame [{tree.frame}]")
            counts = self.count(tree), self.count(tree, word.text)
            found.append(
                Explanation(str(tree), tree.kind, *counts, violations, tree.phrase(word.text))
            )
        return found

    def _tree(self, text: str, place: str) -> DigTree:
        match = next(filter(None, (notation.fullmatch(text) for notation in _NOTATIONS)), None)
        if not match:
            raise InputError(f"{place}: '{text[:60]}' is not a tree. {self._NOTATION}")
        parts = match.groupdict()
        left = tuple(sorted(map(Slot.read, parts[LEFT].split())))
        right = tuple(sorted(map(Slot.read, parts[RIGHT].split())))
        host = parts.get("host_before") or parts.get("host_after")
        side = LEFT if "host_after" in parts else RIGHT
        insertion = Link(host, side, parts["label"], parts["tag"]) if host else None
        return DigTree(parts["tag"], left, right, insertion)

    def _check(self, tree: DigTree, place: str) -> None:
        for slot in tree.left + tree.right:
            if not self.is_complement(slot.label):
                raise InputError(f"{place}: '{slot.label}' is not listed under complements")
        if tree.insertion and self.is_complement(tree.insertion.label):
            raise InputError(f"{place}: '{tree.insertion.label}' is a complement, not an adjunct")
