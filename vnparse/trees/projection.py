"""Derives a phrase tree from a tree of UD or of VnDT, by `schemes/projection.toml`."""

from collections.abc import Collection
from functools import cache
from itertools import accumulate

from vnparse.errors import Schema
from vnparse.trees.dependencies import lifted
from vnparse.trees.document import Word
from vnparse.trees.phrases import Phrase
from vnparse.trees.scheme import SCHEMES, read_table


class _Layer(Schema):
    relations: list[str]
    category: str | None = None
    headed: bool = False


class _Table(Schema):
    root: str
    head_mark: str
    bare: list[str]
    conjunction: str
    conjunct: str
    punctuation: str
    layers: list[_Layer]
    words: dict[str, tuple[str, str]]
    marks: dict[str, str]
    functions: dict[str, str]


@cache
def _table() -> _Table:
    return read_table(_Table, SCHEMES / "projection.toml")


def _listed(word: Word, relations: Collection[str]) -> str | None:
    relation = (word.deprel or "").lower()
    return next((name for name in (relation, relation.split(":")[0]) if name in relations), None)


def _layers(side: list[Word], is_root: bool, table: _Table) -> list[int]:
    """The layer of each dependent on one side of a word, nearest first. A root has one more."""
    found: list[int] = []
    for word in reversed(side):
        if _listed(word, [table.punctuation]):
            found.append(found[-1] if found else (len(table.layers) + 1) * is_root)
        else:
            own = (n for n, layer in enumerate(table.layers, 1) if _listed(word, layer.relations))
            found.append(next(own, 0))
    return list(accumulate(reversed(found), max))


def _dependents(words: list[Word], table: _Table) -> list[list[int]]:
    """Of the root and each word, in a projective tree with conjunctions between conjuncts."""
    heads = lifted([word.head or 0 for word in words])
    dependents: list[list[int]] = [[] for _ in range(len(words) + 1)]
    for number, head in enumerate(heads, 1):
        dependents[head].append(number)
    for number, (word, head) in enumerate(zip(words, heads, strict=True), 1):
        own = dependents[number]
        if head and _listed(word, [table.conjunct]):
            while (
                own
                and own[0] < number
                and _listed(words[own[0] - 1], [table.conjunction, table.punctuation])
            ):
                dependents[head].append(own.pop(0))
    return list(map(sorted, dependents))


def to_phrases(words: list[Word]) -> Phrase:
    table = _table()
    dependents = _dependents(words, table)
    order = list(dependents[0])
    for number in order:
        order += dependents[number]
    built: dict[int, Phrase] = {}
    for number in reversed(order):
        word, own = words[number - 1], dependents[number]
        tag, category = table.words.get(word.upos or "", table.words["X"])
        node = Phrase(table.marks.get(word.text, tag), word=word.text)
        if own or not word.head or not _listed(word, table.bare):
            layer_of: dict[int, int] = {}
            for side in ([d for d in reversed(own) if d < number], [d for d in own if d > number]):
                layers = _layers([words[d - 1] for d in side], not word.head, table)
                layer_of.update(zip(side, layers, strict=True))
            node = _stacked(node, category, number, layer_of, built, table)
        if not word.head and node.label != table.root:
            node = Phrase(table.root, [_marked(node, table)])
        if node.children and (relation := _listed(word, table.functions)):
            node.label += f"-{table.functions[relation]}"
        built[number] = node
    return built[order[0]]


def _marked(node: Phrase, table: _Table) -> Phrase:
    if node.label[:1].isalnum():
        node.label += f"-{table.head_mark}"
    return node


def _stacked(
    node: Phrase,
    category: str,
    number: int,
    layer_of: dict[int, int],
    built: dict[int, Phrase],
    table: _Table,
) -> Phrase:
    """The phrases of one word, innermost first."""
    layers = [_Layer(relations=[]), *table.layers, _Layer(relations=[], category=table.root)]
    for level in sorted({0, *layer_of.values()}):
        members = sorted(d for d, layer in layer_of.items() if layer == level)
        left = [built[dependent] for dependent in members if dependent < number]
        right = [built[dependent] for dependent in members if dependent >= number]
        layer = layers[level]
        if level == len(layers) - 1 and category == table.root:  # outer punctuation adds no phrase
            node.children = [*left, *node.children, *right]
            continue
        _marked((left[-1:] + right)[0] if layer.headed else node, table)
        category = layer.category or category
        node = Phrase(category, [*left, node, *right])
    return node
