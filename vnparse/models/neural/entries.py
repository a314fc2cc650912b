"""Vectors for the spans that the lexicon or the treebank knows, and the encoder's input."""

from dataclasses import dataclass

import torch
from jaxtyping import Float, Int
from torch import Tensor, nn

from vnparse.devices import true_cells
from vnparse.models.config import ModelConfig, NeuralConfig
from vnparse.models.model import LEXICON_SCALE
from vnparse.models.rows import Lookup, joined_rows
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

    @property
    def repeating_parts(self) -> list[list[range]]:
        """The columns that a unit's spelling settles, then those of what begins and ends at it."""
        own, heard = self.edges.in_features, self.edges.out_features
        begun, ended = range(own, own + heard // 2), range(own + heard // 2, own + heard)
        return [[range(own), range(own + heard, self.size)], [begun], [ended]]

    def _kept(self, like: Tensor, rate: float | Tensor) -> Tensor:
        return torch.rand(like.shape, device=like.device) >= rate

    def forward(
        self, batch: UnitBatch, lexicon: SpanTable, vocabulary: SpanTable
    ) -> tuple[Entries, Float[Tensor, "batch units size"]]:
        entries, cells = self.entries(batch, lexicon, vocabulary)
        shape, widths = entries.grid.shape[:2], entries.grid.shape[2]
        heard = self._heard(entries.vectors, cells // widths, cells % widths, shape)
        own: Lookup = entries.vectors, entries.grid[..., 0]
        if self.training:
            parts = [joined_rows([own]), *heard, self._spelling_with_dropout(batch)]
            return entries, torch.cat(parts, 2)
        every = torch.arange(shape.numel(), device=cells.device).view(shape)
        begun, ended = ([(part.flatten(0, 1), every)] for part in heard)
        return entries, joined_rows([own], begun, ended, self._spelling(batch))

    def entries(
        self, batch: UnitBatch, lexicon: SpanTable, vocabulary: SpanTable
    ) -> tuple[Entries, Int[Tensor, " entries"]]:
        """With the place of each in the flattened grid."""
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
        listed = nn.functional.pad(cells, (1, 0))  # with a place for entry 0
        described, known = described.take(listed), known.take(listed)
        counts = vocabulary.values.index_select(0, known).sum(1)
        if self.training:
            counts = counts - (known > 0).long()
        bucket = (counts + 1).log2().ceil().long().clamp(max=_COUNT_BUCKETS - 1)
        values = lexicon.values.index_select(0, described).float().div_(LEXICON_SCALE)
        lookups = [
            (self.pretrained(values).float(), torch.arange(len(listed), device=listed.device)),
            (self.learned.weight, known),
            (self.counts.weight, bucket),
            (self.widths.weight, listed % found.shape[2]),
        ]
        vectors = joined_rows(lookups)
        vectors[0].zero_()
        return Entries(vectors, found.flatten().cumsum(0).view_as(found) * found), cells

    def _heard(
        self, vectors: Tensor, first: Tensor, extra: Tensor, shape: torch.Size
    ) -> list[Float[Tensor, "batch units size"]]:
        """Each unit hears of the longer entries that begin at it and of those that end at it."""
        # On a device the list is filled up with entry 0, which speaks to a spare unit.
        spare = shape.numel()
        first = nn.functional.pad(first, (1, 0), value=spare)
        extra = nn.functional.pad(extra, (1, 0))
        longer = true_cells(extra > 0, len(extra))
        messages = self.edges(vectors.index_select(0, longer)).float().relu_().chunk(2, 1)
        heard = []
        for message, place in zip(messages, (first, first + extra), strict=True):
            sums = message.new_zeros(spare + 1, message.shape[1])
            heard.append(sums.index_add_(0, place[longer], message)[:spare].view(*shape, -1))
        return heard

    def _shapes(self, batch: UnitBatch) -> Int[Tensor, "batch units"]:
        shapes = batch.features[..., SHAPE]
        if self.spaced:
            return shapes
        after_space = batch.features[..., GAP] > 0
        after_space[:, 0].zero_()  # what precedes a sentence is no part of it
        return shapes + len(Shape) * after_space

    def _spelling(self, batch: UnitBatch) -> list[Lookup]:
        """The rows whose sum stands for a unit's spelling."""
        pieces = batch.features[..., PIECES] & (_PIECE_BUCKETS - 1)
        lookups: list[Lookup] = [(self.pieces.weight, piece) for piece in pieces.unbind(2)]
        lookups.append((self.shapes.weight, self._shapes(batch)))
        if self.tags is not None:
            lookups.append((self.tags.weight, batch.features[..., TAG]))
        return lookups

    def _spelling_with_dropout(self, batch: UnitBatch) -> Tensor:
        pieces = self.pieces(batch.features[..., PIECES] % _PIECE_BUCKETS)
        pieces = pieces * self._kept(pieces[..., :1], self.entry_dropout)
        spelling: Tensor = pieces.sum(2) + self.shapes(self._shapes(batch))
        if self.tags is not None:
            tags = batch.features[..., TAG]
            # Half the sentences go without, so that raw text still parses.
            spelling = spelling + self.tags(tags * self._kept(tags[:, :1], 0.5))
        return spelling
