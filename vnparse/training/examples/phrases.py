"""Phrase trees as training targets."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from vnparse.models.config import PhraseInventory
from vnparse.trees.document import Sentence
from vnparse.trees.phrases import Phrase, rebuilt, spans_of, unmarked
from vnparse.trees.projection import to_phrases

# Each chain costs time for every span, so in a large treebank only the commonest are kept.
_MOST_CHAINS = 256


def target_tree(sentence: Sentence, derive: bool) -> Phrase | None:
    """What a model learns to predict: no empty elements, indices or head marks."""
    tree = sentence.tree or (to_phrases(sentence.words) if derive else None)
    return tree and rebuilt(tree, unmarked)


def phrase_inventory(trees: Sequence[Phrase]) -> PhraseInventory | None:
    spans = [found for tree in trees if (found := spans_of(tree))]
    if not spans:
        return None
    counts = Counter(chain for found in spans for chain in found.values())
    tops: Counter[tuple[str, ...]] = Counter()
    for found in spans:
        last_word = max(last for _, last in found)
        tops[found[0, last_word]] += 1
    chains = {chain for chain, _ in counts.most_common(_MOST_CHAINS) + tops.most_common(1)}
    tags = {leaf.category for tree in trees for leaf in tree.leaves()}
    return PhraseInventory(
        chains=sorted(chains), roots=sorted(chains & set(tops)), tags=sorted(tags)
    )


@dataclass
class GoldPhrases:
    spans: list[tuple[int, int, int]]  # first word, last word, chain
    tags: list[int]


class PhraseNumbering:
    def __init__(self, inventory: PhraseInventory, derive: bool) -> None:
        self.derive = derive
        self.chains = {chain: number for number, chain in enumerate(inventory.chains)}
        self.tags = {tag: number for number, tag in enumerate(inventory.tags)}

    def __call__(self, sentence: Sentence) -> GoldPhrases | None:
        """A rare chain gives way to its longest known start, or else to no phrase."""
        if not (tree := target_tree(sentence, self.derive)):
            return None
        spans = []
        for span, chain in spans_of(tree).items():
            while chain and chain not in self.chains:
                chain = chain[:-1]
            if chain:
                spans.append((*span, self.chains[chain]))
        tags = [self.tags.get(leaf.category, -1) for leaf in tree.leaves()]
        whole = spans and spans[-1][:2] == (0, len(tags) - 1)
        return GoldPhrases(spans, tags) if whole else None
