"""The batches of one epoch, made anew from that epoch's seed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

from vnparse.models.config import Inventory
from vnparse.text.units import UnitTokenizer
from vnparse.training.distillation.silver import SilverTree, joined_marginals
from vnparse.training.examples.augment import group_size, variant_of, variants
from vnparse.training.examples.batches import Example, bucketed, examples_of
from vnparse.training.examples.confusions import Confusions
from vnparse.training.examples.phrases import PhraseNumbering
from vnparse.training.examples.sentence_ends import RunningText, running_batches
from vnparse.training.examples.substitution import Substitutes
from vnparse.training.examples.supertags import Supertags
from vnparse.training.finetuning.retention import due_in
from vnparse.training.settings import Settings
from vnparse.trees.document import Sentence

Batch = list[Example] | list[RunningText]


@dataclass
class Material:
    """What a run learns from besides its treebank."""

    silver_trees: Sequence[SilverTree] = ()  # a teacher's parses
    rehearsal: Sequence[Sentence] = ()  # the parses of the model that it started from
    known_sentences: Sequence[str] = ()  # for their ends alone
    substitutes: Substitutes | None = None
    confusions: Confusions | None = None


@dataclass
class Epochs:
    settings: Settings
    train: list[Sentence]
    material: Material
    inventory: Inventory
    tokenizer: UnitTokenizer

    def batches(self, epoch: int) -> list[Batch]:
        random, size = Random(f"{self.settings.seed} {epoch}"), self.settings.data.batch_units
        batches: list[Batch] = list(bucketed(self._gold(epoch, random), size, random))
        others: list[Batch] = []
        if silver := self._silver(epoch, random):
            others += bucketed(silver, size, random)
        if ends := self.settings.ends:
            known = self.material.known_sentences
            others += running_batches(known, ends.units, 2 * size, self.tokenizer, random)
        if others:
            batches += others
            random.shuffle(batches)
        return batches

    def _confused(self, sentence: Sentence, random: Random) -> Sentence:
        confusions, share = self.material.confusions, self.settings.data.augment.confused
        if confusions and share and random.random() < share:
            return confusions(sentence, random)
        return sentence

    def _gold(self, epoch: int, random: Random) -> list[Example]:
        data, phrases = self.settings.data, self.inventory.phrases
        sentences = self.train + due_in(epoch, self.material.rehearsal, len(self.train))
        if substitutes := self.material.substitutes:
            sentences = [substitutes(s, data.augment.substitute or 0, random) for s in sentences]
        sentences = [self._confused(sentence, random) for sentence in sentences]
        varied = list(variants(sentences, self.tokenizer.language, data.augment, random))
        numbering = PhraseNumbering(phrases, data.derive_phrases) if phrases else None
        return examples_of(varied, self.tokenizer, self.inventory, Supertags(data), numbering)

    def _silver(self, epoch: int, random: Random) -> list[Example]:
        """This epoch's share of the teacher's parses. They are joined only to teach ends."""
        distil, silver_trees = self.settings.distil, self.material.silver_trees
        if not distil or epoch >= distil.epochs:
            return []
        count = math.ceil(len(silver_trees) * distil.passes / distil.epochs)
        due = [silver_trees[(epoch * count + n) % len(silver_trees)] for n in range(count)]
        data = self.settings.data.model_copy(update={"derive_phrases": False})
        language, groups = self.tokenizer.language, []
        random.shuffle(due)
        while due:
            size = group_size(data.augment, random) if language.learns_sentences else 1
            groups.append(due[-size:])
            del due[-size:]
        varied = []
        for group in groups:
            sentences = [self._confused(silver.sentence, random) for silver in group]
            varied.append(variant_of(sentences, language, data.augment, random))
        examples = examples_of(varied, self.tokenizer, self.inventory, Supertags(data))
        for example, group, variant in zip(examples, groups, varied, strict=True):
            example.marginals = joined_marginals(group, variant.sentence)
        return examples
