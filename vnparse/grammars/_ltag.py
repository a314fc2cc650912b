"""A lexicalised tree-adjoining grammar whose auxiliary trees never wrap (Le-Hong et al. 2015)."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import zip_longest
from typing import TYPE_CHECKING

from vnparse.errors import InputError
from vnparse.grammars.decomposition import Decomposer
from vnparse.grammars.inventory import LexicalisedGrammar, word_key
from vnparse.grammars.notation import read_template
from vnparse.trees.derivations import ANCHOR, FOOT, SLOT, Derivation, Template
from vnparse.trees.document import Explanation
from vnparse.trees.phrases import Phrase
from vnparse.trees.scheme import load_scheme

if TYPE_CHECKING:
    from vnparse.grammars.automata import Automata, Forest


class Ltag(LexicalisedGrammar[Template]):
    """`rejected` holds the trees that extraction filtered out, each with its reason and sources."""

    _HEADER, _SETTING = "vnparse-ltag", "start"
    _NOTATION = f"TAG{ANCHOR} or TAG@ is the anchor, X{SLOT} or X! a slot, and X{FOOT} the foot."

    def __init__(self, start: Iterable[str] = ()) -> None:
        super().__init__(start)
        self.rejected: dict[Template, tuple[str, list[str]]] = {}

    @classmethod
    def extract(
        cls, trees: Iterable[Phrase], *, scheme: str = "viettreebank", merge_labels: bool = False
    ) -> "Ltag":
        """`scheme` gives the tables. A sentence's id is its number."""
        grammar, decomposer = cls(), Decomposer(load_scheme(scheme), merge_labels)
        for number, tree in enumerate(trees, 1):
            grammar._learn(decomposer(tree)[1], decomposer, str(number))
        return grammar._unless_empty()

    def _learn(self, derivation: Derivation, filters: Decomposer, source: str) -> None:
        for step in derivation.steps:
            template = step.template
            if template not in self.trees and (fault := filters.fault(template)):
                self.rejected.setdefault(template, (fault, []))[1].append(source)
                continue
            self._add(template, step.word, source)
            if not step.head:
                self._names[template.root] = None

    def _unless_empty(self) -> "Ltag":
        if not self._names:
            raise InputError("there are no valid trees to extract a grammar from")
        return self

    def rules(self) -> set[tuple[str, tuple[str, ...]]]:
        """The context-free rules that the templates imply."""
        found = set()
        for template in self.trees:
            below = template.tag
            for height, (label, left, right) in enumerate(template.levels, 1):
                foot = template.foot if height == len(template.levels) else ""
                before, after = ([label] * (foot == side) for side in ("left", "right"))
                found.add((label, (*before, *left, below, *right, *after)))
                below = label
        return found

    def explain(self, derivation: Derivation) -> list[Explanation]:
        return [
            Explanation(
                str(step.template),
                step.template.kind,
                self.count(step.template),
                self.count(step.template, step.word),
                [] if step.template in self.trees else ["the grammar lacks this tree"],
                step.template.phrase(step.word),
            )
            for step in derivation.steps
        ]

    @cached_property
    def _automata(self) -> "Automata":
        from vnparse.grammars.automata import Automata

        return Automata(list(self.trees), self._names)

    @cached_property
    def _anchored_by(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for number, entry in enumerate(self.trees.values()):
            for word in entry.words:
                found.setdefault(word, []).append(number)
        return found

    def parse(
        self, words: Sequence[str], tags: Sequence[str] | None = None, *, fewest_nodes: bool = False
    ) -> "Forest":
        """All derivations, most probable first or with the smallest derived tree first.

        A word takes the trees that it anchors, of its tag if given. A word with none of those may
        take any template of its tag.
        """
        if not words or len(tags or words) != len(words):
            raise InputError("give at least one word, and one tag for each word or none")
        templates, choices = self._automata.templates, []
        for word, tag in zip_longest(words, tags or ()):
            fitting = [n for n, template in enumerate(templates) if tag in (None, template.tag)]
            own = sorted(set(fitting).intersection(self._anchored_by.get(word_key(word), ())))
            choices.append(
                [(n, math.log(self.probability(templates[n], word))) for n in own or fitting]
            )
        return self._automata.forest(words, choices, None, fewest_nodes)

    def _tree(self, text: str, place: str) -> Template:
        try:
            return read_template(text)
        except InputError as error:
            raise InputError(f"{place}: cannot use the tree {text[:60]}: {error}") from None

    def _check(self, tree: Template, place: str) -> None:
        if not self._names:
            raise InputError(f"{place}: no 'start LABELS' line says what a sentence is")
