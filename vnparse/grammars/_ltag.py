"""A lexicalised tree-adjoining grammar whose auxiliary trees never wrap (Le-Hong et al. 2015)."""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import zip_longest
from typing import TYPE_CHECKING

from vnparse.errors import InputError, warn_of_input
from vnparse.grammars.attachments import Attachments
from vnparse.grammars.candidates import Candidate, Candidates, best_of
from vnparse.grammars.decomposition import Decomposer
from vnparse.grammars.inventory import LexicalisedGrammar, positive_count
from vnparse.grammars.notation import read_template
from vnparse.trees.derivations import ANCHOR, FOOT, SLOT, Derivation, Template
from vnparse.trees.document import Explanation
from vnparse.trees.phrases import Phrase
from vnparse.trees.scheme import load_scheme

if TYPE_CHECKING:
    from vnparse.grammars.automata import Automata, Forest

# With back-off, each word takes this many templates, and then that many if nothing parses.
_BACK_OFF_BEAMS = (12, 48)
_ATTACH_LINE = "attach COUNT DEPENDENT_TAG HEAD_TAG OFFSET"


class Ltag(LexicalisedGrammar[Template]):
    """A lexicalised tree-adjoining grammar. `str()` gives its file.

    `rejected` holds the trees that extraction filtered out, each with its reason and sources.

    >>> trees = [sentence.tree for sentence in vnparse.read("treebank.brackets")]
    >>> grammar = Ltag.extract(trees)
    >>> sorted(str(tree) for tree in grammar.trees)
    ['(NP N◇)', '(NP P◇)', '(S NP↓ (VP V◇ NP↓))']
    """

    _HEADER, _SETTING = "vnparse-ltag", "start"
    _NEWEST_FORMAT = 2  # which adds attachment counts
    _NOTATION = f"TAG{ANCHOR} or TAG@ is the anchor, X{SLOT} or X! a slot, and X{FOOT} the foot."

    def __init__(self, start: Iterable[str] = ()) -> None:
        super().__init__(start)
        self.rejected: dict[Template, tuple[str, list[str]]] = {}
        self._attachments = Attachments()

    @classmethod
    def extract(
        cls, trees: Iterable[Phrase], *, scheme: str = "viettreebank", merge_labels: bool = False
    ) -> "Ltag":
        """Cuts phrase trees into elementary trees, and counts those.

        `scheme` gives the tables of heads and arguments. A sentence's id is its number.
        """
        grammar, decomposer = cls(), Decomposer(load_scheme(scheme), merge_labels)
        for number, tree in enumerate(trees, 1):
            derivation = decomposer(tree)[1]
            grammar._learn(derivation, decomposer, str(number))
            grammar._attachments.learn(derivation)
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
        """The elementary tree of each word, with its counts in this grammar."""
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
    def _candidates(self) -> Candidates:
        return Candidates(self)

    def parse(
        self,
        words: Sequence[str],
        tags: Sequence[str] | None = None,
        *,
        fewest_nodes: bool = False,
        back_off: bool | None = None,
    ) -> "Forest":
        """All derivations, most probable first or with the smallest derived tree first.

        Without `back_off`, a word takes the trees that it anchors, of its tag if given, and a word
        with none of those may take any template of its tag. With it, each word takes its likeliest
        templates, seen with it or not. That is the default for the most probable derivation under
        a grammar with attachment counts, which `extract` gives it.

        >>> grammar = Ltag.extract(sentence.tree for sentence in vnparse.read("treebank.brackets"))
        >>> derivation, score = next(iter(grammar.parse(["Mẹ", "mua", "sách"], ["N", "V", "N"])))
        >>> print(derivation.derived_tree())
        (S (NP (N Mẹ)) (VP (V mua) (NP (N sách))))
        """
        if not words or len(tags or words) != len(words):
            raise InputError("give at least one word, and one tag for each word or none")
        if back_off is None:
            back_off = bool(self._attachments.counts) and not fewest_nodes
        tagged = list(zip_longest(words, tags or ()))
        arcs = self._arc_scores(tagged)
        if not back_off:
            choices = [self._candidates.anchored(word, tag) for word, tag in tagged]
            return self._fitting_forest(words, choices, arcs, fewest_nodes)

        for most in _BACK_OFF_BEAMS:
            choices = [self._candidates.backed_off(word, tag, most) for word, tag in tagged]
            forest = self._fitting_forest(words, choices, arcs, fewest_nodes)
            if next(iter(forest), None):
                break
        return forest

    def _arc_scores(self, tagged: Sequence[tuple[str, str | None]]) -> list[list[float]] | None:
        if not self._attachments.counts:
            return None
        probabilities = (self._candidates.tag_probabilities(word, tag) for word, tag in tagged)
        return self._attachments.scores([max(own, key=own.__getitem__) for own in probabilities])

    def _fitting_forest(
        self,
        words: Sequence[str],
        choices: list[list[Candidate]],
        arcs: list[list[float]] | None,
        fewest_nodes: bool,
    ) -> "Forest":
        """While the forest is too large for memory, each word keeps fewer of its templates."""
        widest = most = max(1, *map(len, choices))
        while most:
            kept = [best_of(own, most) for own in choices]
            try:
                forest = self._automata.forest(words, kept, arcs, fewest_nodes)
            except OverflowError:
                most = min(most // 2, max(most // 4, 8), 32)
                continue
            if most < widest:
                warn_of_input(
                    f"a sentence of {len(words)} words has too many derivations to hold; "
                    f"each word kept only its {most} likeliest templates"
                )
            return forest
        raise InputError(f"a sentence of {len(words)} words is too long for this LTAG; split it")

    def _later_lines(self) -> list[str]:
        lines = list(self._attachments.lines())
        return [f"\n# {_ATTACH_LINE}: the head is that far to the right.", *lines] if lines else []

    def _read_later_line(self, fields: list[str], place: str) -> bool:
        if fields[0] != "attach":
            return False
        if len(fields) != 5 or not re.fullmatch(r"[+-]?[1-9][0-9]{0,5}", fields[4]):
            raise InputError(f"{place}: expected '{_ATTACH_LINE}', where the offset is not 0")
        _, count, dependent, head, offset = fields
        self._attachments.add(dependent, head, int(offset), positive_count(count, place))
        return True

    def _tree(self, text: str, place: str) -> Template:
        try:
            return read_template(text)
        except InputError as error:
            raise InputError(f"{place}: cannot use the tree {text[:60]}: {error}") from None

    def _check(self, tree: Template, place: str) -> None:
        if not self._names:
            raise InputError(f"{place}: no 'start LABELS' line says what a sentence is")
