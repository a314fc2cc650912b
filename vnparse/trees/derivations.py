"""Elementary trees of an LTAG, and derivations that combine them (Le-Hong et al. 2015).

Addresses are Gorn's: the root is 0, and the k-th child of node j is j.k. Several trees may adjoin
at one node, so every modifier hangs directly from the word that it modifies.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple

from vnparse.trees.phrases import Phrase

ANCHOR, SLOT, FOOT = "◇", "↓", "*"
CONJUNCTION = "CC"


class Level(NamedTuple):
    """A node of the spine, and the substitution slots to either side of the spine below it."""

    label: str
    left: tuple[str, ...] = ()
    right: tuple[str, ...] = ()


class Template(NamedTuple):
    """An elementary tree without its word. `levels` run from the anchor up to the root.

    An auxiliary tree's foot is the first or last child of its root.
    """

    tag: str
    levels: tuple[Level, ...] = ()
    foot: Literal["", "left", "right"] = ""

    @property
    def root(self) -> str:
        return self.levels[-1].label if self.levels else self.tag

    @property
    def kind(self) -> str:
        if not self.foot:
            return "spine"
        return "conjunction" if self.levels[-1].left + self.levels[-1].right else "modifier"

    def phrase(self, word: str | None = None) -> Phrase:
        node = Phrase(self.tag + ANCHOR) if word is None else Phrase(self.tag, word=word)
        for level in self.levels:
            left = [Phrase(slot + SLOT) for slot in level.left]
            right = [Phrase(slot + SLOT) for slot in level.right]
            node = Phrase(level.label, [*left, node, *right])
        if self.foot:
            place = 0 if self.foot == "left" else len(node.children)
            node.children.insert(place, Phrase(node.label + FOOT))
        return node

    def __str__(self) -> str:
        text = self.tag + ANCHOR
        for height, (label, left_slots, right_slots) in enumerate(self.levels, 1):
            left = [slot + SLOT for slot in left_slots]
            right = [slot + SLOT for slot in right_slots]
            children = [*left, text, *right]
            if self.foot and height == len(self.levels):
                children.insert(0 if self.foot == "left" else len(children), label + FOOT)
            text = f"({label} {' '.join(children)})"
        return text


class Sites(NamedTuple):
    """The addresses of one level."""

    node: str
    left: tuple[str, ...]
    right: tuple[str, ...]


@lru_cache(maxsize=1 << 14)
def sites_of(template: Template) -> list[Sites]:
    """One for the anchor's tag, and then one for each level."""
    found, address, first = [], "0", 1 + (template.foot == "left")
    for _, left, right in reversed(template.levels):
        children = tuple(f"{address}.{first + i}" for i in range(len(left) + 1 + len(right)))
        found.append(Sites(address, children[: len(left)], children[len(left) + 1 :]))
        address, first = children[len(left)], 1
    return [Sites(address, (), ()), *reversed(found)]


@dataclass(slots=True)
class Step:
    """A word's elementary tree, put at `address` in the tree of word `head` (1-based; 0 is none).

    Of the trees that adjoin at one address, the one with the lowest `order` ends up innermost.
    """

    word: str
    template: Template
    head: int = 0
    address: str = ""
    order: int = 0

    @property
    def operation(self) -> str:
        if self.template.foot:
            return "adjunction"
        return "substitution" if self.head else "root"


@dataclass(slots=True)
class Derivation:
    """How an LTAG builds a sentence, with one step for each word.

    `str()` gives the derivation tree in brackets.

    >>> trees = [sentence.tree for sentence in vnparse.read("treebank.brackets")]
    >>> forest = Ltag.extract(trees).parse(["Tôi", "đọc", "sách"])
    >>> derivation, score = next(iter(forest))
    >>> print(derivation)
    (α2 (α1@0.1) (α3@0.2.2))
    >>> print(derivation.derived_tree())
    (S (NP (P Tôi)) (VP (V đọc) (NP (N sách))))
    >>> derivation.relations()
    [('arg', 2, 1), ('arg', 2, 3)]
    """

    steps: list[Step]

    def _top_down(self) -> tuple[list[int], list[list[int]]]:
        """The words, heads first, and the dependents of the root and of each word."""
        dependents: list[list[int]] = [[] for _ in range(len(self.steps) + 1)]
        for number, step in enumerate(self.steps, 1):
            dependents[step.head].append(number)
        order = list(dependents[0])
        for number in order:
            order += dependents[number]
        return order, dependents

    def tree(self) -> Phrase:
        """`α2@0.1` is word 2's initial tree, at that address of its parent's. β is auxiliary."""
        nodes = [
            Phrase(f"{'β' if s.template.foot else 'α'}{n}{'@' * bool(s.head)}{s.address}")
            for n, s in enumerate(self.steps, 1)
        ]
        order, _ = self._top_down()
        for number in order[1:]:
            nodes[self.steps[number - 1].head - 1].children.append(nodes[number - 1])
        return nodes[order[0] - 1]

    def __str__(self) -> str:
        return str(self.tree())

    def derived_tree(self) -> Phrase:
        """Carries out the substitutions and adjunctions."""
        order, dependents = self._top_down()
        built: dict[int, Phrase] = {}
        for number in reversed(order):
            own = self.steps[number - 1]
            built[number] = tree = own.template.phrase(own.word)
            inserted = sorted(dependents[number], key=lambda d: self.steps[d - 1].order)
            targets = [_node_at(tree, self.steps[d - 1].address) for d in inserted]
            for dependent, target in zip(inserted, targets, strict=True):
                other, foot = built[dependent], self.steps[dependent - 1].template.foot
                if foot:
                    excised = Phrase(target.label, target.children, target.word)
                    other.children[0 if foot == "left" else -1] = excised
                target.label, target.children, target.word = other.label, other.children, other.word
        return built[order[0]]

    def relations(self) -> list[tuple[str, int, int]]:
        """(type, governor, dependent), by Algorithm 7. A conjunction governs both its conjuncts.

        A modifier's type is `mod` and the first letter of its tag. Punctuation has none.
        """
        found = []
        for number, step in enumerate(self.steps, 1):
            tag = step.template.tag
            if step.template.kind == "conjunction":
                found.append(("coord", number, step.head))
            elif step.template.foot:
                if tag[0].isalpha() and any(map(str.isalnum, step.word)):
                    found.append((f"mod{tag[0] if tag[0].isupper() else tag}", step.head, number))
            elif step.head:
                joined = self.steps[step.head - 1].template.kind == "conjunction"
                found.append(("coord" if joined else "arg", step.head, number))
        return found


def _node_at(tree: Phrase, address: str) -> Phrase:
    for child in address.split(".")[1:]:
        tree = tree.children[int(child) - 1]
    return tree
