"""What a user requires or forbids in a parse. Words are named by `start:end` in the text."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations, pairwise, product

from vnparse.errors import InputError
from vnparse.trees.document import Sentence
from vnparse.trees.phrases import spans_of, split_label

Span = tuple[int, int]


@dataclass(frozen=True)
class Token:
    """A word at `start:end` of the text, to require or to forbid.

    If it is forbidden with a `upos` or `deprel`, it may still be a word, but with neither.

    >>> parser = vnparse.load("vi")
    >>> doc = parser("Học sinh đọc sách.", require=[vnparse.Token(9, 17, upos="VERB")])
    >>> [word.text for word in doc.words]
    ['Học sinh', 'đọc sách', '.']
    """

    start: int
    end: int
    upos: str | None = None
    deprel: str | None = None


@dataclass(frozen=True)
class Arc:
    """A dependency to require or to forbid. Its words are each `(start, end)` in the text.

    The root's head is None.

    >>> parser = vnparse.load("vi")
    >>> doc = parser("Tôi đọc sách.", require=[vnparse.Arc(dependent=(8, 12), head=None)])
    >>> doc[0].root.text
    'sách'
    """

    dependent: Span
    head: Span | None
    deprel: str | None = None


@dataclass(frozen=True)
class Bracket:
    """A phrase at `start:end` of the text, to require or to forbid.

    In a dependency tree, a phrase is a run of words of which only one has its head outside.

    >>> parser = vnparse.load("vi")
    >>> doc = parser("Tôi đọc sách.", require=[vnparse.Bracket(4, 12, "VP")], decoder="cyk")
    >>> [phrase.category for phrase in doc[0].tree.children[:2]]
    ['NP', 'VP']
    """

    start: int
    end: int
    label: str | None = None


Constraint = Token | Arc | Bracket


def spans_in(constraint: Constraint) -> list[Span]:
    if isinstance(constraint, Arc):
        return [constraint.dependent, *filter(None, [constraint.head])]
    return [(constraint.start, constraint.end)]


def extent(constraint: Constraint) -> Span:
    spans = spans_in(constraint)
    return min(start for start, _ in spans), max(end for _, end in spans)


def names_label(wanted: str | None, label: str) -> bool:
    """`NP` names `NP-SUB` too."""
    return wanted in (None, label, split_label(label).category)


def _shifted(constraint: Constraint, by: int) -> Constraint:
    first, *others = ((start + by, end + by) for start, end in spans_in(constraint))
    if isinstance(constraint, Arc):
        return replace(constraint, dependent=first, head=next(iter(others), None))
    return replace(constraint, start=first[0], end=first[1])


def _crossing(a: Span, b: Span) -> bool:
    return a[0] < b[0] < a[1] < b[1] or b[0] < a[0] < b[1] < a[1]


@dataclass
class Constraints:
    required: list[Constraint] = field(default_factory=list)
    forbidden: list[Constraint] = field(default_factory=list)

    def __iter__(self) -> Iterator[Constraint]:
        return iter(self.required + self.forbidden)

    def __bool__(self) -> bool:
        return bool(self.required or self.forbidden)

    @classmethod
    def checked(
        cls, required: Iterable[Constraint], forbidden: Iterable[Constraint]
    ) -> "Constraints":
        given = cls(list(required), list(forbidden))
        for constraint in given:
            if not isinstance(constraint, Constraint):
                raise TypeError(f"expected a Token, Arc or Bracket, not {constraint!r}")
            if not all(0 <= start < end for start, end in spans_in(constraint)):
                raise InputError(f"{constraint}: a span must have 0 <= start < end")
        return given.within(0, float("inf"))

    def within(self, start: int, end: float, shift: int = 0) -> "Constraints":
        def kept(constraints: list[Constraint]) -> list[Constraint]:
            inside = (c for c in constraints if start <= extent(c)[0] and extent(c)[1] <= end)
            return [_shifted(constraint, shift) for constraint in inside]

        return Constraints(kept(self.required), kept(self.forbidden))

    def words(self) -> list[Span]:
        """That must be words, in order."""
        named = (c for c in self.required if not isinstance(c, Bracket))
        return sorted({span for constraint in named for span in spans_in(constraint)})

    def values(self, name: str) -> Iterator[tuple[Span, str]]:
        """The required `upos` or `deprel` of words."""
        for constraint in self.required:
            if value := getattr(constraint, name, None):
                yield spans_in(constraint)[0], value

    def contradiction(self, quoted: Callable[[Span], str], projective: bool) -> str | None:
        """The plainest reason why no tree can do, if one shows without parsing."""
        words, arcs = self.words(), [c for c in self.required if isinstance(c, Arc)]
        brackets = [(c.start, c.end) for c in self.required if isinstance(c, Bracket)]
        for first, second in pairwise(words):
            if second[0] < first[1]:
                return f"the words {quoted(first)} and {quoted(second)} overlap"
        for first, second in combinations(brackets, 2):
            if _crossing(first, second):
                return f"the brackets {quoted(first)} and {quoted(second)} cross"
        for bracket, word in product(brackets, words):
            if any(word[0] < edge < word[1] for edge in bracket):
                return f"the bracket {quoted(bracket)} cuts the word {quoted(word)}"
        heads = [(arc.dependent, arc.head) for arc in arcs]
        for what, pairs in (
            ("tags", self.values("upos")),
            ("labels", self.values("deprel")),
            ("heads", heads),
        ):
            seen: dict[Span, object] = {}
            for word, value in pairs:
                if seen.setdefault(word, value) != value:
                    return f"{quoted(word)} has two {what}"
        return self._ruled_out(quoted) or _tree_fault(dict(heads), quoted, projective)

    def _ruled_out(self, quoted: Callable[[Span], str]) -> str | None:
        tags, labels, words = dict(self.values("upos")), dict(self.values("deprel")), self.words()
        arcs = {(c.dependent, c.head) for c in self.required if isinstance(c, Arc)}
        for rule in self.forbidden:
            span = spans_in(rule)[0]
            if isinstance(rule, Arc):
                clash = (span, rule.head) in arcs and rule.deprel in (None, labels.get(span))
            elif isinstance(rule, Bracket):
                clash = rule in self.required
            elif rule.upos or rule.deprel:
                clash = tags.get(span, "") == rule.upos or labels.get(span, "") == rule.deprel
            else:
                clash = span in words
            if clash:
                return f"the same thing is required and forbidden of {quoted(span)}"
        return None

    def met_by(self, sentence: Sentence, offset: int) -> bool:
        """`offset` is added to these spans to give the sentence's."""
        spans = [(word.start - offset, word.end - offset) for word in sentence.words]
        return all(_holds(c, sentence, spans, all) for c in self.required) and not any(
            _holds(c, sentence, spans, any) for c in self.forbidden
        )


def _tree_fault(
    heads: dict[Span, Span | None], quoted: Callable[[Span], str], projective: bool
) -> str | None:
    roots = [word for word, head in heads.items() if head is None]
    if len(roots) > 1:
        return f"{quoted(roots[0])} and {quoted(roots[1])} are both the root"
    for word in heads:
        above, steps = heads[word], 0
        while above and above != word and steps <= len(heads):
            above, steps = heads.get(above), steps + 1
        if above == word:
            return f"the heads form a cycle through {quoted(word)}"
    reach = {
        w: (min(w[0], at), max(w[0], at)) for w, h in heads.items() for at in [h[0] if h else -1]
    }
    for first, second in combinations(reach, 2) if projective else ():
        if _crossing(reach[first], reach[second]):
            arcs = f"the arcs of {quoted(first)} and {quoted(second)}"
            return f"{arcs} cross; only decoder=mst allows that"
    return None


def _holds(
    constraint: Constraint,
    sentence: Sentence,
    spans: Sequence[Span],
    combined: Callable[[Iterable[bool]], bool],
) -> bool:
    if isinstance(constraint, Bracket):
        start, end = constraint.start, constraint.end
        inside = [i for i, span in enumerate(spans) if start <= span[0] and span[1] <= end]
        if not inside or (spans[inside[0]][0], spans[inside[-1]][1]) != (start, end):
            return False
        if not sentence.tree:
            return sum((sentence.words[i].head or 0) - 1 not in inside for i in inside) == 1
        chain = spans_of(sentence.tree).get((inside[0], inside[-1]), ())
        return any(names_label(constraint.label, label) for label in chain)
    if (span := spans_in(constraint)[0]) not in spans:
        return False
    word = sentence.words[spans.index(span)]
    if isinstance(constraint, Arc):
        head = spans[word.head - 1] if word.head else None
        return head == constraint.head and constraint.deprel in (None, word.deprel)
    pairs = (constraint.upos, word.upos), (constraint.deprel, word.deprel)
    matches = [wanted == found for wanted, found in pairs if wanted]
    return combined(matches) if matches else True
