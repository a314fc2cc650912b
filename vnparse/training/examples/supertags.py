"""The grammars that a model carries, and their elementary trees as training targets."""

from collections import Counter
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from vnparse.grammars import Dig, Ltag
from vnparse.grammars.decomposition import Decomposer
from vnparse.grammars.dig import COMPLEMENTS, LEFT, RIGHT
from vnparse.models.config import Insertion, Inventory
from vnparse.text.units import Integers
from vnparse.training.examples.augment import Variant
from vnparse.training.settings import Data
from vnparse.trees.derivations import Derivation
from vnparse.trees.document import Sentence
from vnparse.trees.projection import to_phrases
from vnparse.trees.scheme import load_scheme

# Each supertag costs time for every word, so only the commonest are predicted.
_MOST_FRAMES, _MOST_INSERTIONS, _MOST_TEMPLATES = 128, 256, 2048
Name = TypeVar("Name", str, Insertion)


def _commonest(names: list[Name], most: int) -> list[Name]:
    return [name for name, _ in Counter(names).most_common(most)]


class Supertags:
    def __init__(self, data: Data) -> None:
        self.derive, self.complements = data.derive_phrases, data.complements or COMPLEMENTS
        self.dig, scheme = Dig(self.complements), load_scheme(data.scheme)
        self.decomposer = Decomposer(scheme) if scheme.ltag else None

    def _derivation(self, sentence: Sentence) -> Derivation | None:
        tree = sentence.tree or (to_phrases(sentence.words) if self.derive else None)
        return self.decomposer(tree)[1] if tree and self.decomposer else None

    def _frames(self, sentence: Sentence) -> list[str]:
        return [str(tree.frame) for tree in self.dig.trees_of(sentence.words)]

    def _insertions(self, sentence: Sentence, roots: Sequence[int] = ()) -> list[Insertion]:
        words = sentence.words
        insertions: list[Insertion] = []
        for index, word in enumerate(words):
            if word.head and index not in roots:
                side = LEFT if index < word.head else RIGHT
                insertions.append((words[word.head - 1].upos, side, word.deprel))
            else:
                insertions.append((None, "", word.deprel))
        return insertions

    def extracted(
        self, train: Sequence[Sentence], inventory: Inventory, features: str
    ) -> tuple[Dig, Ltag | None]:
        """Fills in the inventory. A model's grammars name no sentences: it does not hold them."""
        dig, ltag = Dig.extract(train, complements=self.complements), Ltag()
        if features in ("dig", "both"):
            frames = [name for sentence in train for name in self._frames(sentence)]
            insertions = [name for sentence in train for name in self._insertions(sentence)]
            inventory.frames = _commonest(frames, _MOST_FRAMES)
            inventory.insertions = _commonest(insertions, _MOST_INSERTIONS)
        if inventory.phrases and self.decomposer:
            for derivation in filter(None, map(self._derivation, train)):
                ltag._learn(derivation, self.decomposer, "")
            ranked = sorted(ltag.trees, key=ltag.count, reverse=True)
            inventory.templates = list(map(str, ranked[:_MOST_TEMPLATES]))
        for entry in (*dig.trees.values(), *ltag.trees.values()):
            for use in entry.words.values():
                use.sources.clear()
        return dig, ltag if ltag.trees else None

    def numbered(self, variants: Sequence[Variant], inventory: Inventory) -> list[Integers]:
        """For each word: frame, insertion, template and 0-based head in the derivation, or -1."""
        frames = {name: n for n, name in enumerate(inventory.frames)}
        insertions = {name: n for n, name in enumerate(inventory.insertions)}
        templates = {name: n for n, name in enumerate(inventory.templates)}
        found = []
        for variant in variants:
            sentence = variant.sentence
            found.append(rows := np.full((len(sentence.words), 4), -1))
            if frames:
                rows[:, 0] = [frames.get(name, -1) for name in self._frames(sentence)]
                own = self._insertions(sentence, variant.made_up)
                rows[:, 1] = [insertions.get(name, -1) for name in own]
            if templates and (derivation := self._derivation(sentence)):
                rows[:, 2:] = [
                    (templates.get(str(step.template), -1), step.head - 1 if step.head else index)
                    for index, step in enumerate(derivation.steps)
                ]
        return found
