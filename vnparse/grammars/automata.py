"""An LTAG's templates as the decoder's programs, and its results as derivations."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from vnparse.decoders.adjoining import Attachment, PackedForest, Program, Programs
from vnparse.trees.derivations import Derivation, Step, Template, sites_of

# With `fewest_nodes`, a node costs this much, and scores only break ties.
_NODE_COST = 1e4


def _nodes(template: Template) -> int:
    """That it adds to a derived tree. A foot and a slot are other trees' nodes."""
    return 1 + len(template.levels)


class Automata:
    """A symbol is the label of a tree's root, with the side of its foot."""

    def __init__(self, templates: Sequence[Template], start: Collection[str]) -> None:
        self.templates = templates
        kinds = dict.fromkeys((template.root, str(template.foot)) for template in templates)
        self.symbols = {kind: number for number, kind in enumerate(kinds)}
        self.programs: list[Program] = []
        self.addresses: list[tuple[list[str], list[str]]] = []
        for template in templates:
            (left, left_sites), (right, right_sites) = (self._moves(template, s) for s in (0, 1))
            starts = not template.foot and template.root in start
            self.programs.append(
                Program(self.symbols[template.root, template.foot], starts, left, right)
            )
            self.addresses.append((left_sites, right_sites))
        self.compiled = Programs(self.programs)

    def _moves(self, template: Template, side: int) -> tuple[list[tuple[int, bool]], list[str]]:
        """Nothing adjoins at an auxiliary tree's root: it adjoins beside that tree, at its host."""
        moves, addresses = [], []
        levels = [(template.tag, (), ()), *template.levels]
        for height, ((label, *slots), sites) in enumerate(
            zip(levels, sites_of(template), strict=True)
        ):
            own = list(zip(slots[side], (sites.left, sites.right)[side], strict=True))
            for slot, address in own if side else reversed(own):
                moves.append((self.symbols.get((slot, ""), -1), False))
                addresses.append(address)
            adjoined = self.symbols.get((label, "left" if side else "right"))
            if adjoined is not None and not (template.foot and height == len(template.levels)):
                moves.append((adjoined, True))
                addresses.append(sites.node)
        return moves, addresses

    def _less_node_costs(
        self, choices: Sequence[tuple[int, float]], cost: float
    ) -> list[tuple[int, float]]:
        return [(tree, score - cost * _nodes(self.templates[tree])) for tree, score in choices]

    def forest(
        self,
        words: Sequence[str],
        choices: Sequence[Sequence[tuple[int, float]]],
        arcs: ArrayLike | None,
        fewest_nodes: bool,
    ) -> "Forest":
        cost = _NODE_COST * fewest_nodes
        if cost:
            choices = [self._less_node_costs(own, cost) for own in choices]
        scores = None if arcs is None else np.asarray(arcs, dtype=float)
        return Forest(self, words, PackedForest(self.compiled, choices, scores), cost)


class Forest:
    """Iterating gives every derivation with its score, best first and lazily."""

    def __init__(
        self, automata: Automata, words: Sequence[str], packed: PackedForest, node_cost: float
    ) -> None:
        self._automata, self._words, self._packed = automata, words, packed
        self._node_cost = node_cost

    def count(self) -> int:
        return self._packed.count()

    def __iter__(self) -> Iterator[tuple[Derivation, float]]:
        for attachments, score in self._packed:
            steps = [self._step(index, attachments) for index in range(len(attachments))]
            yield (
                Derivation(steps),
                score + self._node_cost * sum(_nodes(s.template) for s in steps),
            )

    def _step(self, index: int, attachments: list[Attachment]) -> Step:
        """At one node, trees adjoin nearest first, and the right side before the left."""
        tree, head, side, move = attachments[index]
        step = Step(self._words[index], self._automata.templates[tree], head + 1)
        if step.head:
            step.address = self._automata.addresses[attachments[head].tree][side][move]
            step.order = abs(index - head) + len(attachments) * (not side)
        return step
