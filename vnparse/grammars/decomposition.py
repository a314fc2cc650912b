"""A treebank's tree as an LTAG's derived tree and derivation (Le-Hong et al. 2010, section 5).

The paper brackets the whole tree and then takes it apart. Here one pass upwards does both, in time
linear in the tree: each level that it inserts is at once given to an elementary tree.
"""

from dataclasses import dataclass
from typing import Literal

from vnparse.errors import InputError
from vnparse.trees.derivations import CONJUNCTION, Derivation, Level, Step, Template, sites_of
from vnparse.trees.phrases import Label, Phrase, is_empty, split_label, walk
from vnparse.trees.scheme import LtagTables, Scheme

Side = Literal["left", "right"]


@dataclass(slots=True)
class _Part:
    """A finished constituent of the derived tree."""

    label: Label
    phrase: Phrase
    head: int  # its head word, 0-based
    tag: str  # of that word
    is_word: bool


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
        if len(parts) < 3 or not any(part.tag == CONJUNCTION for part in parts):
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

    def arguments(self, category: str, head: _Part, side: Side, sisters: list[_Part]) -> list[bool]:
        """Which of the sisters on one side, nearest first, are arguments of the head."""
        if not sisters:
            return []
        tables = self.tables
        rule = tables.argument_rule(category, head.label.category, side)
        room, found = rule.most if rule else 0, []
        for sister in sisters:
            functions = sister.label.functions
            if any(name in tables.argument_functions for name in functions):
                taken = True
            elif any(name in tables.modifier_functions for name in functions):
                taken = False
            else:
                taken = bool(rule and room > 0 and sister.label.category in rule.categories)
            room -= taken
            found.append(taken)
        return found

    def headed(self, category: str, parts: list[_Part]) -> _Part:
        """Algorithm 2. A modifier between the head and an argument gets a level of its own."""
        head = parts[0] if len(parts) == 1 else self.scheme.head_child(category, parts)
        name, node = self.merged.get(category, category), head.phrase
        levels, label = self.levels[head.head], Label(category, (), None)
        if len(parts) == 1:  # most phrases, and much quicker than the loop below
            if node.word is not None or node.label != name:
                levels.append(Level(name))
                node = Phrase(name, [node])
            return _Part(label, node, head.head, head.tag, False)
        at = next(i for i, part in enumerate(parts) if part is head)
        sisters: dict[Side, list[_Part]] = {"right": parts[at + 1 :], "left": parts[:at][::-1]}
        taken = {side: self.arguments(category, head, side, sisters[side]) for side in sisters}

        def nearest(side: Side, arguments: bool) -> list[_Part]:
            if not sisters[side]:
                return []
            count = [*taken[side], not arguments].index(not arguments)
            run, sisters[side][:count], taken[side][:count] = sisters[side][:count], [], []
            return run

        while True:
            left, right = nearest("left", True)[::-1], nearest("right", True)
            if left or right or node.word is not None or node.label != name:
                before, after = ([part.phrase for part in run] for run in (left, right))
                levels.append(
                    Level(name, *(tuple(p.label for p in run) for run in (before, after)))
                )
                self.links += [
                    (p.head, head.head, len(levels), "left", i) for i, p in enumerate(left)
                ]
                self.links += [
                    (p.head, head.head, len(levels), "right", i) for i, p in enumerate(right)
                ]
                node = Phrase(name, [*before, node, *after])
            blocked = [side for side in sisters if any(taken[side])]
            for side in blocked or sisters:
                for part in nearest(side, False):
                    self.levels[part.head].append(Level(name))
                    self.feet[part.head] = "left" if side == "right" else "right"
                    self.links.append((part.head, head.head, len(levels), None, 0))
                    node = Phrase(
                        name, [node, part.phrase] if side == "right" else [part.phrase, node]
                    )
            if not blocked:
                return _Part(label, node, head.head, head.tag, False)
