"""Vectors for the spans that the lexicon or the treebank knows, and the encoder's input."""

from dataclasses import dataclass

import torch
from jaxtyping import Float, Int
from torch import Tensor, nn

from vnparse.devices import true_cells
from vnparse.models.config import ModelConfig, NeuralConfig
from vnparse.models.model import LEXICON_SCALE
from vnparse.models.spans import SpanTable, UnitBatch
from vnparse.text.units import GAP, PIECES, SHAPE, TAG, Shape

_PIECE_BUCKETS, _PIECE_SIZE, _COUNT_BUCKETS = 1 << 14, 48, 6


@dataclass
class Entries:
    vectors: Float[Tensor, "entry size"]  # entry 0 is all zeros
    grid: Int[Tensor, "batch start width"]  # each span's entry


class EntryEmbedder(nn.Module):
    def __init__(self, config: ModelConfig, network: NeuralConfig) -> None:
        super().__init__()
        size = network.entry_size
        self.spaced, self.entry_dropout = config.language.spaced, network.entry_dropout
        self.pretrained = nn.Linear(config.lexicon_shape[1], size)
        self.learned = nn.Embedding(config.vocabulary_size + 1, size)
        self.counts = nn.Embedding(_COUNT_BUCKETS, size)
        self.widths = nn.Embedding(config.language.max_width, size)
        self.edges = nn.Linear(size, 2 * (size // 2))
        self.pieces = nn.Embedding(_PIECE_BUCKETS, _PIECE_SIZE)
        self.shapes = nn.Embedding(2 * len(Shape), _PIECE_SIZE)
        self.tags = None
        if network.reads_tags:
            self.tags = nn.Embedding(len(config.inventory.xpos) + 1, _PIECE_SIZE, padding_idx=0)
        for table in (self.learned, self.counts, self.widths, self.pieces):
            nn.init.zeros_(table.weight)
        self.size = size + self.edges.out_features + _PIECE_SIZE

    def _kept(self, like: Tensor, rate: float | Tensor) -> Tensor:
        return torch.rand(like.shape, device=like.device) >= rate

    def forward(
        self, batch: UnitBatch, lexicon: SpanTable, vocabulary: SpanTable
    ) -> tuple[Entries, Float[Tensor, "batch units size"]]:
        described, known = lexicon.rows(batch.hashes), vocabulary.rows(batch.hashes)
        if self.training:
            # A training word is in the vocabulary because of this very sentence. Leaving one
            # occurrence out makes rare words look as unseen as they will in new text.
            seen = vocabulary.values.sum(1)[known] - 1
            kept = self._kept(known, self.entry_dropout)
            known = known * (kept & (seen > 0) & self._kept(known, 1 / (seen + 3)))
            described = described * (kept | self._kept(known, 0.5))
        found = (described + known > 0) & batch.inside
        cells = true_cells(found, found.numel())
        first, extra = cells // found.shape[2], cells % found.shape[2]
        described, known = described.flatten()[cells], known.flatten()[cells]
        counts = vocabulary.values[known].sum(1) - self.training * (known > 0).long()
        bucket = (counts + 1).log2().ceil().long().clamp(max=_COUNT_BUCKETS - 1)
        values = lexicon.values.index_select(0, described).float().div_(LEXICON_SCALE)
        vectors = self.pretrained(values).float()
        vectors = vectors + self.learned(known) + self.counts(bucket) + self.widths(extra)
        vectors = nn.functional.pad(vectors, (0, 0, 1, 0))
        entries = Entries(vectors, found.flatten().cumsum(0).view_as(found) * found)
        own = nn.functional.embedding(entries.grid[..., 0], vectors)
        heard = self._heard(vectors, first, extra, found.shape[:2])
        return entries, torch.cat([own, *heard, self._spelling(batch)], 2)

    def _heard(
        self, vectors: Tensor, first: Tensor, extra: Tensor, shape: torch.Size
    ) -> list[Float[Tensor, "batch units size"]]:
        """Each unit hears of the longer entries that begin at it and of those that end at it."""
        # On a device the list is filled up with entry 0, which speaks to a spare unit.
        spare = shape.numel()
        first = nn.functional.pad(first, (1, 0), value=spare)
        extra = nn.functional.pad(extra, (1, 0))
        longer = true_cells(extra > 0, len(extra))
        messages = self.edges(vectors.index_select(0, longer)).float().relu().chunk(2, 1)
        heard = []
        for message, place in zip(messages, (first, first + extra), strict=True):
            sums = message.new_zeros(spare + 1, message.shape[1])
            heard.append(sums.index_add_(0, place[longer], message)[:spare].view(*shape, -1))
        return heard

    def _spelling(self, batch: UnitBatch) -> Tensor:
        pieces = self.pieces(batch.features[..., PIECES] % _PIECE_BUCKETS)
        if self.training:
            pieces = pieces * self._kept(pieces[..., :1], self.entry_dropout)
        shapes = batch.features[..., SHAPE]
        if not self.spaced:
            after_space = batch.features[..., GAP] > 0
            after_space[:, 0].zero_()  # what precedes a sentence is no part of it
            shapes = shapes + len(Shape) * after_space
        spelling: Tensor = pieces.sum(2) + self.shapes(shapes)
        if self.tags is not None:
            tags = batch.features[..., TAG]
            if self.training:  # half the sentences go without, so that raw text still parses
                tags = tags * self._kept(tags[:, :1], 0.5)
            spelling = spelling + self.tags(tags)
        return spelling
