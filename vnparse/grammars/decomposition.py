"""A treebank's tree as an LTAG's derived tree and derivation (Le-Hong et al. 2010, section 5).

The paper brackets the whole tree and then takes it apart. Here one pass upwards does both, in time
linear in the tree: each level that it inserts is at once given to an elementary tree.
"""

from dataclasses import dataclass
from functools import lru_cache
from operator import attrgetter, itemgetter
from typing import Literal

from vnparse.errors import InputError
from vnparse.trees.derivations import CONJUNCTION, Derivation, Level, Step, Template, sites_of
from vnparse.trees.phrases import Label, Phrase, is_empty, split_label, walk
from vnparse.trees.scheme import LtagTables, Scheme

Side = Literal["left", "right"]


@dataclass(slots=True, eq=False)
class _Part:
    """A finished constituent of the derived tree."""

    label: Label
    phrase: Phrase
    head: int  # its head word, 0-based
    tag: str  # of that word
    is_word: bool


# The sisters on one side of a head, farthest first, each with whether it is an argument
_Sisters = list[tuple[_Part, bool]]
_LABEL = attrgetter("label")


def _nearest(sisters: _Sisters, arguments: bool) -> list[_Part]:
    """Takes the nearest run of arguments, or of modifiers, out of the list."""
    run = []
    while sisters and sisters[-1][1] == arguments:
        run.append(sisters.pop()[0])
    return run


def _has_argument(sisters: _Sisters) -> bool:
    return any(map(itemgetter(1), sisters))


@lru_cache(maxsize=1 << 10)
def _plain(category: str) -> Label:
    return Label(category, (), None)


class Decomposer:
    def __init__(self, scheme: Scheme, merge_labels: bool = False) -> None:
        if not scheme.ltag:
            raise InputError("the scheme has no [ltag] tables; viettreebank.toml shows them")
        self.tables: LtagTables = scheme.ltag
        self.scheme = scheme.model_copy(update={"heads": scheme.heads | self.tables.heads})
        self.merged = self.tables.merged if merge_labels else {}

    def __call__(self, tree: Phrase) -> tuple[Phrase, Derivation]:
        """The derived tree and its derivation. Empty elements and function tags are left out."""
        return _Sentence(self).decomposed(tree)

    def fault(self, template: Template) -> str | None:
        """Why the filters reject this tree, if they do."""
        arguments = sum(len(level.left) + len(level.right) for level in template.levels)
        if arguments > self.tables.most_arguments:
            return f"more than {self.tables.most_arguments} arguments"
        below = [template.tag, *(level.label for level in template.levels)]
        pairs = []  # dependent, the side of its head on which it stands, and the head
        for head, (_, left, right) in zip(below, template.levels, strict=False):
            pairs += [(slot, "left", head) for slot in left]
            pairs += [(slot, "right", head) for slot in right]
        if template.kind == "modifier":
            pairs.append((below[-2], "left" if template.foot == "right" else "right", below[-1]))
        for rule in self.tables.invalid:
            for dependent, side, head in pairs:
                if side == rule.side and dependent in rule.dependents and head in rule.heads:
                    return f"{dependent} to the {side} of {head}"
        return None


class _Sentence:
    def __init__(self, decomposer: Decomposer) -> None:
        self.scheme, self.tables = decomposer.scheme, decomposer.tables
        self.merged = decomposer.merged
        self.leaves: list[Phrase] = []
        self.levels: list[list[Level]] = []
        self.feet: dict[int, Side] = {}
        # Dependent, head, the head's level counted from its tag, and a side and slot of that level
        self.links: list[tuple[int, int, int, Side | None, int]] = []

    def decomposed(self, tree: Phrase) -> tuple[Phrase, Derivation]:
        stack: list[list[_Part]] = [[]]
        for node, leaving in walk(tree):
            if node.word is not None:
                if leaving and not is_empty(node):
                    stack[-1].append(self.leaf(node))
            elif not leaving:
                stack.append([])
            elif parts := stack.pop():
                label = split_label(node.label)
                part = self.coordinated(label.category, parts)
                part.label = label
                stack[-1].append(part)
        steps = [
            Step(leaf.word or "", Template(leaf.label, tuple(levels), self.feet.get(word, "")))
            for word, (leaf, levels) in enumerate(zip(self.leaves, self.levels, strict=True))
        ]
        for order, (dependent, head, level, side, slot) in enumerate(self.links):
            step, sites = steps[dependent], sites_of(steps[head].template)[level]
            step.head, step.order = head + 1, order
            step.address = getattr(sites, side)[slot] if side else sites.node
        return stack[0][0].phrase, Derivation(steps)

    def leaf(self, node: Phrase) -> _Part:
        label, word = split_label(node.label), node.word or ""
        tag = label.category
        if tag in self.tables.conjunction_tags and word.lower() in self.tables.conjunctions:
            tag = CONJUNCTION
        self.leaves.append(Phrase(tag, word=word))
        self.levels.append([])
        return _Part(label, self.leaves[-1], len(self.leaves) - 1, tag, True)

    def coordinated(self, category: str, parts: list[_Part]) -> _Part:
        """Algorithm 1: conjuncts nest to the right. A conjunction needs words on both sides."""
        if len(parts) < 3 or CONJUNCTION not in [part.tag for part in parts]:
            return self.headed(category, parts)
        solid = [
            i
            for i, part in enumerate(parts)
            if part.tag != CONJUNCTION and not self.scheme.is_punctuation(part.tag)
        ]
        cuts = [-1]
        for i, part in enumerate(parts):
            alone = part.tag == CONJUNCTION and len(part.phrase.leaves()) == 1
            if alone and any(cuts[-1] < j < i for j in solid) and solid[-1] > i:
                cuts.append(i)
        last = parts[cuts[-1] + 1 :]
        as_it_is = len(cuts) > 1 and len(last) == 1 and not last[0].is_word
        joined = last[0] if as_it_is else self.headed(category, last)
        name = self.merged.get(category, category)
        for previous, cut in zip(cuts[-2::-1], cuts[:0:-1], strict=True):
            first, word = self.headed(category, parts[previous + 1 : cut]), parts[cut].head
            self.levels[word], self.feet[word] = [Level(name, (), (joined.phrase.label,))], "left"
            self.links.append((joined.head, word, 1, "right", 0))
            self.links.append((word, first.head, len(self.levels[first.head]), None, 0))
            first.phrase = Phrase(name, [first.phrase, self.leaves[word], joined.phrase])
            joined = first
        return joined

    def sisters(self, category: str, head: _Part, side: Side, parts: list[_Part]) -> _Sisters:
        """`parts` are those on one side of the head, nearest first."""
        if not parts:
            return []
        tables = self.tables
        rule = tables.argument_rule(category, head.label.category, side)
        room, found = rule.most if rule else 0, []
        for part in parts:
            functions = part.label.functions
            if functions and any(name in tables.argument_functions for name in functions):
                is_argument = True
            elif functions and any(name in tables.modifier_functions for name in functions):
                is_argument = False
            else:
                is_argument = bool(rule and room > 0 and part.label.category in rule.categories)
            room -= is_argument
            found.append((part, is_argument))
        return found[::-1]

    def substitute(
        self, name: str, word: int, node: Phrase, left: list[_Part], right: list[_Part]
    ) -> Phrase:
        """Adds a level to the spine of `word`, with a slot for each of these arguments."""
        levels = self.levels[word]
        height, before, after = len(levels) + 1, [], []
        for slot, part in enumerate(left):
            self.links.append((part.head, word, height, "left", slot))
            before.append(part.phrase)
        for slot, part in enumerate(right):
            self.links.append((part.head, word, height, "right", slot))
            after.append(part.phrase)
        levels.append(Level(name, tuple(map(_LABEL, before)), tuple(map(_LABEL, after))))
        return Phrase(name, [*before, node, *after])

    def adjoin(self, name: str, word: int, node: Phrase, side: Side, modifier: _Part) -> Phrase:
        """Makes the modifier's tree an auxiliary one, which adjoins atop the spine of `word`."""
        self.levels[modifier.head].append(Level(name))
        self.feet[modifier.head] = "left" if side == "right" else "right"
        self.links.append((modifier.head, word, len(self.levels[word]), None, 0))
        return Phrase(name, [node, modifier.phrase] if side == "right" else [modifier.phrase, node])

    def headed(self, category: str, parts: list[_Part]) -> _Part:
        """Algorithm 2. A modifier between the head and an argument gets a level of its own."""
        head = parts[0] if len(parts) == 1 else self.scheme.head_child(category, parts)
        name, node, label = self.merged.get(category, category), head.phrase, _plain(category)
        if len(parts) == 1:  # most phrases, and much quicker than the loop below
            if node.word is not None or node.label != name:
                self.levels[head.head].append(Level(name))
                node = Phrase(name, [node])
            return _Part(label, node, head.head, head.tag, False)

        position = parts.index(head)
        left = self.sisters(category, head, "left", parts[:position][::-1])
        right = self.sisters(category, head, "right", parts[position + 1 :])
        while left or right:
            before, after = _nearest(left, arguments=True)[::-1], _nearest(right, arguments=True)
            is_projected = node.word is None and node.label == name
            if before or after or not is_projected:
                node = self.substitute(name, head.head, node, before, after)

            # Modifiers with an argument beyond them adjoin now, and the others at the very end.
            left_blocked, right_blocked = _has_argument(left), _has_argument(right)
            if right_blocked or not left_blocked:
                for modifier in _nearest(right, arguments=False):
                    node = self.adjoin(name, head.head, node, "right", modifier)
            if left_blocked or not right_blocked:
                for modifier in _nearest(left, arguments=False):
                    node = self.adjoin(name, head.head, node, "left", modifier)
        return _Part(label, node, head.head, head.tag, False)
