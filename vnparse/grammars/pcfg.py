"""A probabilistic context-free grammar, estimated by relative frequency (Phan et al. 2017)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from vnparse.errors import InputError
from vnparse.files import read_lines
from vnparse.grammars.annotation import annotated
from vnparse.grammars.inventory import CLOSING, OPENING, grammar_lines, positive_count, word_key
from vnparse.grammars.rules import START, UNKNOWN, Rule, tag_symbol
from vnparse.trees.phrases import Phrase, rebuilt, unescape, unmarked, walk

if TYPE_CHECKING:
    from vnparse.grammars._normal_form import NormalForm

FORMAT_VERSION = 1
_HEADER = "vnparse-pcfg"


def _add(counts: dict[Rule, float], rule: Rule, count: float) -> None:
    counts[rule] = counts.get(rule, 0) + count


def _relative(counts: dict[Rule, float]) -> dict[Rule, float]:
    totals: dict[str, float] = defaultdict(float)
    for rule, count in counts.items():
        totals[rule.parent] += count
    return {rule: count / totals[rule.parent] for rule, count in counts.items()}


@dataclass
class Pcfg:
    """A probabilistic context-free grammar, kept as counts of rules. `str()` gives its file.

    With no `words`, the terminals are tags.

    >>> grammar = Pcfg.extract(sentence.tree for sentence in vnparse.read("treebank.brackets"))
    >>> tree, log_probability = next(grammar.parse(["Mẹ", "đọc", "báo"], ["N", "V", "N"]))
    >>> print(tree)
    (S (NP (N Mẹ)) (VP (V đọc) (NP (N báo))))
    >>> round(math.exp(log_probability), 4)  # NP -> N has probability 3/4, and is used twice
    0.5625
    """

    rules: dict[Rule, float]
    words: dict[Rule, float] = field(default_factory=dict)

    @classmethod
    def extract(
        cls,
        trees: Iterable[Phrase],
        *,
        lexical: bool = False,
        functions: bool = False,
        vertical: int = 1,
        horizontal: int | None = None,
    ) -> "Pcfg":
        """Counts the rules of these trees, and with `lexical` their words too.

        Empty elements, indices and head marks are dropped, and function tags unless `functions`.
        `vertical=2` annotates each phrase with its parent. `horizontal=h` lets a rule's children
        depend only on the h before them.
        """

        def symbol(node: Phrase) -> str:
            return node.label if node.word is None else tag_symbol(node.category)

        grammar, relabel = cls({}), partial(unmarked, functions=functions)
        for tree in filter(None, (rebuilt(tree, relabel) for tree in trees)):
            for node, leaving in walk(Phrase(START, [annotated(tree, vertical, horizontal)])):
                if node.children and not leaving:
                    _add(grammar.rules, Rule(node.label, tuple(map(symbol, node.children))), 1)
                elif lexical and not leaving:
                    _add(grammar.words, Rule(symbol(node), (word_key(node.word or ""),)), 1)
        if not grammar.rules:
            raise InputError("there are no trees to extract a grammar from")
        # Unseen words are as likely as words seen once, and no tag is closed to them entirely.
        for rule, count in list(grammar.words.items()):
            unknown = Rule(rule.parent, (UNKNOWN,))
            grammar.words[unknown] = grammar.words.get(unknown, 0.5) + (count == 1)
        return grammar

    @classmethod
    def load(cls, path: str | Path) -> "Pcfg":
        """Reads a grammar file, as `str()` or `vnparse grammar` writes it."""
        return cls._read(read_lines(path), str(path))

    @classmethod
    def _read(cls, lines: Iterable[str], name: str) -> "Pcfg":
        grammar = cls({})
        for place, fields in grammar_lines(lines, name, _HEADER, FORMAT_VERSION):
            if len(fields) < 5 or fields[3] != "->":
                raise InputError(f"{place}: expected COUNT PROBABILITY PARENT -> CHILDREN")
            count, _, parent, _, *children = fields
            is_word = parent.startswith("[")
            if is_word and children != [UNKNOWN]:
                children = [word_key(unescape("_".join(children)))]
            counts = grammar.words if is_word else grammar.rules
            _add(counts, Rule(parent, tuple(children)), positive_count(count, place))
        if not any(rule.parent == START for rule in grammar.rules):
            raise InputError(f"{name}: the grammar has no rule for {START}")
        return grammar

    def __str__(self) -> str:
        """The grammar file."""
        lines = [
            f"{_HEADER} {FORMAT_VERSION}",
            OPENING,
            "# count, probability, rule. Only counts are read; probabilities follow from them.",
        ]
        for counts in (self.rules, self.words):
            probabilities = _relative(counts)
            for rule in sorted(
                counts, key=lambda rule: (rule.parent, -counts[rule], rule.children)
            ):
                children = " ".join(rule.children)
                lines.append(
                    f"{counts[rule]:.15g}\t{probabilities[rule]:.6g}\t{rule.parent} -> {children}"
                )
        return "\n".join([*lines, CLOSING, ""])

    def probabilities(self) -> dict[Rule, float]:
        """Each rule's probability given its parent."""
        return _relative(self.rules) | _relative(self.words)

    @cached_property
    def _normal_form(self) -> "NormalForm":
        from vnparse.grammars._normal_form import NormalForm  # imports torch

        return NormalForm(_relative(self.rules), _relative(self.words))

    def parse(
        self, words: Sequence[str], tags: Sequence[str] | None = None
    ) -> Iterator[tuple[Phrase, float]]:
        """Every tree with its log-probability, best first and lazily. Unary cycles give no end.

        A grammar over tags needs `tags`. A lexical one ignores them.
        """
        form = self._normal_form
        return ((form.tree(d, words), d.score) for d in form.forest(words, tags))

    def log_probability(self, words: Sequence[str], tags: Sequence[str] | None = None) -> float:
        """The sentence's log-probability, summed over all its trees, or `-inf` if it has none."""
        return self._normal_form.forest(words, tags).log_probability()
