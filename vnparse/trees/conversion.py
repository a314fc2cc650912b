"""Phrase trees to dependency trees: section 2 of Nguyen et al. 2014, driven by a `Scheme`."""

import unicodedata
from dataclasses import dataclass, field

from vnparse.trees.coordination import Constituent, coordinate
from vnparse.trees.document import Sentence, Word, laid_out
from vnparse.trees.phrases import Phrase, is_empty, spaced, split_label, trace_index, walk
from vnparse.trees.scheme import LabelRule, Scheme

_FUNCTION = "{function}"


def _lower_case(word: str) -> str:
    return unicodedata.normalize("NFC", spaced(word)).lower()


@dataclass
class _Conversion:
    scheme: Scheme
    words: list[Word] = field(default_factory=list)
    antecedents: dict[str, int] = field(default_factory=dict)
    traces: list[tuple[str, int, str]] = field(default_factory=list)  # index, governor, label

    def attach(self, dependent: int, head: int, label: str) -> None:
        self.words[dependent].head, self.words[dependent].deprel = head + 1, label

    def leaf(self, leaf: Phrase) -> Constituent:
        label, word = split_label(leaf.label), leaf.word or ""
        self.words.append(Word(word, 0, 0, self.scheme.upos(label.category), label.category))
        return Constituent(label, len(self.words) - 1, word, label.category, is_word=True)

    def holds(self, rule: LabelRule, parent: str, child: Constituent, head: Constituent) -> bool:
        scheme = self.scheme
        if rule.child is not None and child.label.category not in rule.child:
            return False
        if rule.parent is not None and parent not in rule.parent:
            return False
        if rule.tag is not None and scheme.coarse(child.tag) not in rule.tag:
            return False
        if rule.head_tag is not None and scheme.coarse(head.tag) not in rule.head_tag:
            return False
        if rule.words is not None and _lower_case(child.word) not in rule.words:
            return False
        return not rule.punctuation or scheme.is_punctuation(child.tag)

    def arc_label(self, parent: str, child: Constituent, head: Constituent) -> str:
        functions = [name for name in child.label.functions if name != self.scheme.head_mark]
        for rule in self.scheme.labels:
            if not self.holds(rule, parent, child, head):
                continue
            if rule.functions is None and _FUNCTION not in rule.label:
                return rule.label
            for function in functions:
                if rule.functions is None or function in rule.functions:
                    return rule.label.replace(_FUNCTION, function)
        return "DEP"

    def phrase(
        self, phrase: Phrase, children: list[Constituent], empties: list[Phrase]
    ) -> Constituent:
        label = split_label(phrase.label)
        head = self.scheme.head_child(label.category, children)
        head, links = coordinate(self.scheme, label.category, children, head)

        for position, child in enumerate(children):
            if child is not head:
                governor, name = links.get(position, (head, None))
                name = name or self.arc_label(label.category, child, head)
                self.attach(child.head, governor.head, name)

        for empty in empties:
            if index := trace_index(empty):
                trace = Constituent(split_label(empty.label), -1, "", empty.category, is_word=False)
                self.traces.append((index, head.head, self.arc_label(label.category, trace, head)))
        return Constituent(label, head.head, head.word, head.tag, is_word=False)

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
    levels: list[tuple[list[Constituent], list[Phrase]]] = [([], [])]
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
