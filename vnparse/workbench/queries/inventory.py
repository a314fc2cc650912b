"""The grammars of a treebank as it stands: each tree or rule, with the sentences that use it."""

import threading
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Literal

from vnparse.grammars import Dig, Pcfg
from vnparse.grammars.decomposition import Decomposer
from vnparse.grammars.dig import COMPLEMENTS, DigTree
from vnparse.grammars.rules import START, Rule
from vnparse.trees.derivations import Template
from vnparse.trees.phrases import Phrase
from vnparse.trees.projection import to_phrases
from vnparse.trees.scheme import Scheme
from vnparse.workbench.sentences.annotation import Annotation
from vnparse.workbench.storage import history
from vnparse.workbench.storage.database import Database

Kind = Literal["dig", "ltag", "pcfg"]
Item = DigTree | Template | Rule
_SOURCES = 12


@dataclass
class Listing:
    text: str
    shape: Phrase
    count: int
    sources: list[tuple[int, int]]  # sentence, and the anchor's number or 0


def _described(item: Item) -> tuple[str, Phrase]:
    if not isinstance(item, Rule):
        return str(item), item.phrase()
    shape = Phrase(item.parent, [Phrase(child) for child in item.children])
    return f"{item.parent} -> {' '.join(item.children)}", shape


class Inventory:
    """Remembers what each revision uses, so that only changed sentences are read again."""

    def __init__(self, database: Database, scheme: Scheme) -> None:
        self.database, self.scheme, self._dig = database, scheme, Dig(COMPLEMENTS)
        self._known: dict[tuple[int, Kind], dict[tuple[int, int], list[Item]]] = {}
        self._shared: dict[Item, Item] = {}
        self._lock = threading.Lock()

    def _items(self, annotation: Annotation, kind: Kind) -> Iterator[Item]:
        """A sentence without a phrase tree gets one derived from its dependencies."""
        if kind == "dig":
            yield from self._dig.trees_of(annotation.plain_words())
            return
        tree = annotation.phrase() or to_phrases(annotation.plain_words())
        if kind == "ltag":
            yield from (step.template for step in Decomposer(self.scheme)(tree)[1].steps)
        else:
            for rule, count in Pcfg.extract([tree]).rules.items():
                yield from [rule] * int(count) * (rule.parent != START)

    def _uses(self, treebank: int, kind: Kind) -> dict[tuple[int, int], list[Item]]:
        with self._lock, self.database.reading() as db:
            known, uses = self._known.get((treebank, kind), {}), {}
            for key in history.in_order(db, treebank):
                if (items := known.get(key)) is None:
                    annotation = history.current(db, treebank, key[0])
                    items = [self._shared.setdefault(i, i) for i in self._items(annotation, kind)]
                uses[key] = items
            self._known[treebank, kind] = uses
            return uses

    def page(
        self, treebank: int, kind: Kind, rare: bool, containing: str, page: slice
    ) -> tuple[int, list[Listing]]:
        """Commonest first. Rare ones occur once, and the commonest tags or parents come first:
        the more evidence there is for those, the likelier is an error.
        """
        uses = self._uses(treebank, kind)
        counts = Counter(chain.from_iterable(uses.values()))
        chosen = [item for item, n in counts.most_common() if n == 1 or not rare]
        if rare:
            evidence = Counter[str]()
            for item, count in counts.items():
                evidence[item[0]] += count
            chosen.sort(key=lambda item: (-evidence[item[0]], len(str(item))))
        if containing:
            chosen = [item for item in chosen if containing in _described(item)[0]]
        found = {item: Listing(*_described(item), counts[item], []) for item in chosen[page]}
        wanted = set(found)
        for (sentence, _), items in uses.items():
            for item in wanted.intersection(items):
                found[item].sources.append((sentence, (items.index(item) + 1) * (kind != "pcfg")))
                if len(found[item].sources) == _SOURCES:
                    wanted.remove(item)
        return len(chosen), list(found.values())

    def anchors(self, treebank: int, kind: Kind, text: str) -> dict[int, list[int]]:
        """Every sentence that uses the tree or rule written as `text`, with the words that do."""
        uses = self._uses(treebank, kind)
        distinct = set(chain.from_iterable(uses.values()))
        wanted = {item for item in distinct if _described(item)[0] == text}
        found = {}
        for (sentence, _), items in uses.items():
            if not wanted.isdisjoint(items):
                numbers = [number for number, item in enumerate(items, 1) if item in wanted]
                found[sentence] = [] if kind == "pcfg" else numbers
        return found
