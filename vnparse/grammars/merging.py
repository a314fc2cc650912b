"""Adds the elementary trees of more sentences to a stored DIG."""

from collections.abc import Iterable

from vnparse.grammars.dig import COMPLEMENTS, Dig
from vnparse.grammars.inventory import Entry, Use
from vnparse.trees.document import Sentence


def dig_with(stored: str, sentences: Iterable[Sentence]) -> str:
    """Each word keeps the larger of its two counts, so trees that come twice count once."""
    grammar = Dig._read(stored.splitlines(), "grammar.dig") if stored else Dig(COMPLEMENTS)
    for tree, added in Dig.extract(sentences, complements=grammar._names).trees.items():
        entry = grammar.trees.setdefault(tree, Entry())
        for word, new in added.words.items():
            use = entry.words.setdefault(word, Use())
            entry.count += max(0, new.count - use.count)
            use.count = max(use.count, new.count)
    return str(grammar)
