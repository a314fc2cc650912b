"""What the parser needs from any model."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import torch
from jaxtyping import Float, Int
from torch import Tensor, nn

from vnparse.devices import upload
from vnparse.models.config import ModelConfig
from vnparse.models.lattices import Arcs, Candidates, Paths, ScoredLattice
from vnparse.models.masks import SpanMasks
from vnparse.models.spans import SpanTable, UnitBatch, at_spans
from vnparse.text.units import Units, UnitTokenizer

# A lexicon's values are int8, this many steps to 1. Its first column marks word-list entries.
LEXICON_SCALE = 32
GRAMMARS = {kind: f"grammar.{kind}" for kind in ("pcfg", "dig", "ltag")}


class Model(nn.Module, ABC):
    """`lexicon` describes spans of raw text; `vocabulary` counts the training words by UPOS."""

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
        inner_labels = inventory.inner_labels or inventory.labels
        allowed = [
            [float(label in inner_labels) for label in inventory.labels],
            [float(label in inventory.root_labels) for label in inventory.labels],
        ]
        self.register_buffer("_label_masks", torch.tensor(allowed).log(), persistent=False)

    @property
    def device(self) -> torch.device:
        return self.tag_trigrams.device

    def batch(self, sentences: Sequence[Units]) -> UnitBatch:
        return UnitBatch.of(sentences, self.config.language.max_width, self.device)

    def word_hashes(self, words: Sequence[str], tokenizer: UnitTokenizer) -> Int[Tensor, " words"]:
        """As span tables have them; 0 for a word wider than any that the model proposes."""
        if not words:
            return torch.zeros(0, dtype=torch.long, device=self.device)
        starts = accumulate((len(word) + 1 for word in words), initial=0)
        places = [(start, start + len(word)) for start, word in zip(starts, words, strict=False)]
        units, spans = tokenizer.cut_words(" ".join(words), places)
        edges = upload(spans, self.device).T[:, None]
        return at_spans(self.batch([units]).hashes, edges[0], edges[1])[0]

    @abstractmethod
    def sentence_ends(self, batch: UnitBatch) -> Float[Tensor, "batch units"]:
        """Log-odds that a sentence ends after each unit, for languages that learn it."""

    def read_running(self, batch: UnitBatch) -> tuple[Tensor, Tensor | None]:
        """`sentence_ends`, and the encoder's states if the model has any."""
        return self.sentence_ends(batch), None

    def room_for_states(self, units: int) -> Float[Tensor, "units size"] | None:
        """None unless the model can parse a sentence from the states of the text around it."""
        return None

    def with_states(self, batch: UnitBatch, states: Float[Tensor, "batch units size"]) -> Any:
        """As `encode`, from states that `read_running` gave."""
        raise NotImplementedError

    @abstractmethod
    def encode(self, batch: UnitBatch) -> Any:
        """What the model makes of the units, before it knows their words."""

    @abstractmethod
    def lattice(self, encoded: Any, masks: SpanMasks, one_path: bool) -> Candidates:
        """The pruned lattice or, with `one_path`, the best segmentation alone."""

    def listed_widths(self, units: Units) -> list[int]:
        """The units in each word, where each is the longest that the word list has at its start."""
        hashes = self.batch([units]).hashes[0]
        is_listed = self.lexicon.values[self.lexicon.rows(hashes), 0] > 0
        widths = torch.arange(1, hashes.shape[1] + 1, device=self.device)
        longest = (is_listed * widths).amax(1).clamp(min=1).tolist()
        found, start = [], 0
        while start < len(units):
            found.append(min(longest[start], len(units) - start))
            start += found[-1]
        return found

    def stop_training(self) -> None:
        """Fold away whatever only training needs. The model can then no longer be saved."""

    @abstractmethod
    def score(self, encoded: Any, candidates: Candidates) -> ScoredLattice:
        """The tags of the candidates, and the arcs between them."""

    @abstractmethod
    def score_labels(self, scored: ScoredLattice, arcs: Arcs) -> Float[Tensor, "arcs label"]: ...

    # The rest is only for a model whose inventory has such things.

    def score_frames(self, scored: ScoredLattice) -> Float[Tensor, "batch words frame"]:
        """Of the frames of a DIG."""
        raise NotImplementedError

    def score_templates(
        self, scored: ScoredLattice, sentence: Tensor, word: Tensor
    ) -> Float[Tensor, "*words template"]:
        """The log-probabilities of the templates of an LTAG."""
        raise NotImplementedError

    def score_derivations(
        self, scored: ScoredLattice, paths: Paths
    ) -> Float[Tensor, "paths dependent head"]:
        """The log-probabilities of the arcs of an LTAG's derivation."""
        raise NotImplementedError

    def score_phrases(
        self, scored: ScoredLattice, paths: Paths
    ) -> tuple[Float[Tensor, "paths first last chain"], Float[Tensor, "paths words tag"]]:
        """Of phrases, and of the tags under them."""
        raise NotImplementedError

    def use_bfloat16(self) -> None:
        """Run the large matrix products in bfloat16 from now on."""

    def allowed_labels(self, scores: Float[Tensor, "arcs label"], is_root: Tensor) -> Tensor:
        return scores + self._label_masks[is_root.long()]

    def tag_sequence_scores(self, tags: Int[Tensor, "paths words"], lengths: Tensor) -> Tensor:
        edge = len(self.tag_trigrams) - 1
        position = torch.arange(tags.shape[1] + 1, device=tags.device)
        tags = tags.where(position[:-1] < lengths[:, None], edge)
        first, second, third = nn.functional.pad(tags, (2, 1), value=edge).unfold(1, 3, 1).unbind(2)
        return (self.tag_trigrams[first, second, third] * (position <= lengths[:, None])).sum(1)
