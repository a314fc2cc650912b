"""What the parser needs from any model."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import torch
from jaxtyping import Float, Int
from torch import Tensor, nn

from vnparse.decoders import Lattice, Segmentations
from vnparse.models.config import ModelConfig
from vnparse.models.hints import Hints
from vnparse.models.spans import SpanTable, UnitBatch
from vnparse.text.units import Units

# A lexicon's values are int8, this many steps to 1. Its first column marks word-list entries.
LEXICON_SCALE = 32
GRAMMAR = "grammar.pcfg"


@dataclass
class ScoredLattice:
    lattice: Lattice
    words: Float[Tensor, "batch words"]
    arcs: Float[Tensor, "batch dependent head"]
    # (sentence, dependent, head) of the chosen arcs -> their UPOS, XPOS and label numbers
    describe: Callable[[Tensor, Tensor, Tensor], tuple[Tensor, Tensor, Tensor]]
    # (sentences, their words, their sizes) -> scores of phrases and of the tags under them
    phrases: Callable[[Tensor, Tensor, Tensor], tuple[Tensor, Tensor]] | None = None
    # What a one-path lattice was chosen from, which tells how sure its words are
    segmentations: Segmentations | None = None


class Model(nn.Module, ABC):
    """`lexicon` describes spans of raw text; `vocabulary` counts the treebank's words by UPOS."""

    # log P(third | first, second) over UPOS; the last index is the edge of the sentence
    tag_trigrams: Float[Tensor, "first second third"]
    _label_masks: Float[Tensor, "2 label"]

    def __init__(self, config: ModelConfig) -> None:
        super().__init__()
        self.config = config
        self.files: dict[str, bytes] = {}  # stored beside the weights, by relative path
        inventory, tags = config.inventory, len(config.inventory.upos)
        self.lexicon = SpanTable(*config.lexicon_shape, torch.int8)
        self.vocabulary = SpanTable(config.vocabulary_size, tags, torch.int32)
        self.register_buffer("tag_trigrams", torch.zeros(tags + 1, tags + 1, tags + 1))
        allowed = [
            [float(label in labels) for label in inventory.labels]
            for labels in (inventory.inner_labels or inventory.labels, inventory.root_labels)
        ]
        self.register_buffer("_label_masks", torch.tensor(allowed).log(), persistent=False)

    @property
    def device(self) -> torch.device:
        return self.tag_trigrams.device

    def batch(self, sentences: Sequence[Units]) -> UnitBatch:
        return UnitBatch.of(sentences, self.config.language.max_width, self.device)

    @abstractmethod
    def sentence_ends(self, batch: UnitBatch) -> Float[Tensor, "batch units"]:
        """Log-odds that a sentence ends after each unit, for languages that learn it."""

    @abstractmethod
    def score(self, batch: UnitBatch, hints: Hints, one_path: bool) -> ScoredLattice:
        """The pruned lattice or, with `one_path`, the best segmentation alone."""

    def use_bfloat16(self) -> None:
        """Run the large matrix products in bfloat16 from now on."""

    def best_labels(self, scores: Float[Tensor, "arcs label"], is_root: Tensor) -> Tensor:
        return (scores + self._label_masks[is_root.long()]).argmax(1)

    def tag_sequence_scores(self, tags: Int[Tensor, "paths words"], lengths: Tensor) -> Tensor:
        edge = len(self.tag_trigrams) - 1
        position = torch.arange(tags.shape[1] + 1, device=tags.device)
        tags = tags.where(position[:-1] < lengths[:, None], edge)
        first, second, third = nn.functional.pad(tags, (2, 1), value=edge).unfold(1, 3, 1).unbind(2)
        return (self.tag_trigrams[first, second, third] * (position <= lengths[:, None])).sum(1)
