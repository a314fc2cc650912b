"""Phrase trees to dependency trees: section 2 of Nguyen et al. 2014, driven by a `Scheme`."""

from dataclasses import dataclass, field

from vnparse.trees.document import Sentence, Word, laid_out
from vnparse.trees.phrases import Label, Phrase, is_empty, split_label, trace_index, walk
from vnparse.trees.scheme import Coordination, Scheme


@dataclass(slots=True)
class _Node:
    label: Label
    head: int  # its head word, 0-based
    tag: str  # of that word
    is_word: bool


@dataclass
class _Conversion:
    scheme: Scheme
    words: list[Word] = field(default_factory=list)
    antecedents: dict[str, int] = field(default_factory=dict)
    traces: list[tuple[str, int, str]] = field(default_factory=list)  # index, governor, label

    def attach(self, dependent: int, head: int, label: str) -> None:
        self.words[dependent].head, self.words[dependent].deprel = head + 1, label

    def leaf(self, leaf: Phrase) -> _Node:
        label = split_label(leaf.label)
        self.words.append(
            Word(leaf.word or "", 0, 0, self.scheme.upos(label.category), label.category)
        )
        return _Node(label, len(self.words) - 1, label.category, True)

    def arc_label(self, parent: str, child: Label, tag: str) -> str:
        scheme = self.scheme
        function = next((name for name in child.functions if name != scheme.head_mark), None)
        for rule in scheme.labels:
            if (
                (rule.child is None or child.category in rule.child)
                and (rule.parent is None or parent in rule.parent)
                and (rule.tag is None or scheme.coarse(tag) in rule.tag)
                and (not rule.punctuation or scheme.is_punctuation(tag))
                and (function or "{function}" not in rule.label)
            ):
                return rule.label.replace("{function}", function or "")
        return "DEP"

    def chains(self, category: str, children: list[_Node], rules: Coordination) -> list[list[int]]:
        """Positions of the conjuncts and conjunctions of each coordination among these sisters."""
        joins = [c.is_word and c.tag in rules.conjunctions for c in children]
        if not any(joins):
            return []
        solid = [
            i
            for i, c in enumerate(children)
            if not (c.is_word and self.words[c.head].text in rules.separators)
        ]

        def alike(left: int, right: int) -> bool:
            tags = children[left].tag, children[right].tag
            if joins[left] or joins[right] or any(map(self.scheme.is_punctuation, tags)):
                return False
            return category in rules.unlike or self.scheme.coarse(tags[0]) == self.scheme.coarse(
                tags[1]
            )

        chains, at = [], 0
        while at < len(solid):
            chain = [solid[at]]
            while True:
                following = solid[at + len(chain) : at + len(chain) + 2]
                if len(following) == 2 and joins[following[0]] and alike(chain[-1], following[1]):
                    chain += following
                elif following and following[0] > chain[-1] + 1 and alike(chain[-1], following[0]):
                    chain += following[:1]
                else:
                    break
            at += len(chain)
            if any(joins[i] for i in chain[1:]):
                chains.append(chain)
        return chains

    def phrase(self, phrase: Phrase, children: list[_Node], empties: list[Phrase]) -> _Node:
        label, rules = split_label(phrase.label), self.scheme.coordination
        head = self.scheme.head_child(label.category, children)
        linked: dict[int, tuple[_Node, str | None]] = {}
        for chain in self.chains(label.category, children, rules) if rules else ():
            assert rules
            previous = children[chain[0]]
            if any(child is head for child in children[chain[0] : chain[-1] + 1]):
                head = previous
            for position in range(chain[0] + 1, chain[-1] + 1):
                if position not in chain:  # a separator
                    linked[position] = previous, None
                    continue
                after = previous.is_word and previous.tag in rules.conjunctions
                linked[position] = previous, rules.after_conjunction if after else rules.link
                previous = children[position]
        for position, child in enumerate(children):
            if child is not head:
                governor, name = linked.get(position, (head, None))
                name = name or self.arc_label(label.category, child.label, child.tag)
                self.attach(child.head, governor.head, name)
        for empty in empties:
            if index := trace_index(empty):
                name = self.arc_label(label.category, split_label(empty.label), empty.category)
                self.traces.append((index, head.head, name))
        return _Node(label, head.head, head.tag, False)

    def relink(self) -> None:
        """An antecedent takes the place of its first trace, unless that would make a cycle."""
        for index, governor, label in self.traces:
            antecedent, above = self.antecedents.pop(index, None), governor
            while above not in (antecedent, -1):
                above = (self.words[above].head or 0) - 1
            if antecedent is not None and above == -1:
                self.attach(antecedent, governor, label)


def to_dependencies(tree: Phrase, scheme: Scheme) -> Sentence:
    """A single-rooted tree over the words of `tree`, which must have at least one."""
    conversion = _Conversion(scheme)
    levels: list[tuple[list[_Node], list[Phrase]]] = [([], [])]
    for node, leaving in walk(tree):
        if not leaving:
            levels.append(([], []))
            continue
        children, empties = levels.pop()
        if not children and (node.word is None or is_empty(node)):
            levels[-1][1].append(node)
            continue
        done = conversion.phrase(node, children, empties) if children else conversion.leaf(node)
        levels[-1][0].append(done)
        if done.label.trace:
            conversion.antecedents.setdefault(done.label.trace, done.head)
    conversion.attach(levels[0][0][0].head, -1, scheme.root_label)
    conversion.relink()
    sentence = laid_out(conversion.words)
    sentence.tree = tree
    return sentence
