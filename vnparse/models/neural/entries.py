"""Vectors for the spans that the lexicon or the treebank knows, and the encoder's input."""

from dataclasses import dataclass
from typing import NamedTuple

import torch
from jaxtyping import Float, Int
from torch import Tensor, nn

from vnparse.devices import true_cells
from vnparse.extension import kernels
from vnparse.models.config import ModelConfig, NeuralConfig
from vnparse.models.model import LEXICON_SCALE
from vnparse.models.rows import Lookup, is_fusable, joined_rows
from vnparse.models.spans import SpanTable, UnitBatch, is_compiled
from vnparse.text.units import GAP, PIECES, SHAPE, TAG, Shape

_PIECE_BUCKETS, _PIECE_SIZE, _COUNT_BUCKETS = 1 << 14, 48, 6


@dataclass
class Entries:
    vectors: Float[Tensor, "entry size"]  # entry 0 is all zeros
    grid: Int[Tensor, "batch start width"]  # each span's entry


class _Listed(NamedTuple):
    """A value for each entry. Those of entry 0 are valid, and mean nothing."""

    first: Int[Tensor, " entry"]  # its first unit, counting through the padded batch
    extra: Int[Tensor, " entry"]  # its width minus one
    described: Int[Tensor, " entry"]  # its row in the lexicon
    known: Int[Tensor, " entry"]  # its row in the vocabulary
    bucket: Int[Tensor, " entry"]  # of its count there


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
        entries, listed = self.entries(batch, lexicon, vocabulary)
        shape = entries.grid.shape[:2]
        heard = self._heard(entries.vectors, listed, shape.numel())
        own: Lookup = entries.vectors, entries.grid[..., 0]
        if self.training:
            parts = [joined_rows([own]), heard.view(*shape, -1), self._spelling_with_dropout(batch)]
            return entries, torch.cat(parts, 2)
        every = torch.arange(len(heard), device=heard.device).view(shape)
        return entries, joined_rows([own], [(heard, every)], self._spelling(batch))

    def entries(
        self, batch: UnitBatch, lexicon: SpanTable, vocabulary: SpanTable
    ) -> tuple[Entries, _Listed]:
        grid, listed = self._listed(batch, lexicon, vocabulary)
        values = lexicon.values.index_select(0, listed.described).float().div_(LEXICON_SCALE)
        lookups = [
            (self.pretrained(values).float(), torch.arange(len(values), device=values.device)),
            (self.learned.weight, listed.known),
            (self.counts.weight, listed.bucket),
            (self.widths.weight, listed.extra),
        ]
        vectors = joined_rows(lookups)
        vectors[0].zero_()
        return Entries(vectors, grid), listed

    def _listed(
        self, batch: UnitBatch, lexicon: SpanTable, vocabulary: SpanTable
    ) -> tuple[Int[Tensor, "batch start width"], _Listed]:
        described, known = lexicon.rows(batch.hashes), vocabulary.rows(batch.hashes)
        if self.training:
            # A training word is in the vocabulary because of this very sentence. Leaving one
            # occurrence out makes rare words look as unseen as they will in new text.
            seen = vocabulary.values.sum(1)[known] - 1
            kept = self._kept(known, self.entry_dropout)
            known = known * (kept & (seen > 0) & self._kept(known, 1 / (seen + 3)))
            described = described * (kept | self._kept(known, 0.5))
        elif is_compiled(known):
            arrays = (part.numpy() for part in (described, known, batch.inside, vocabulary.values))
            grid, columns = kernels.listed_entries(*arrays, _COUNT_BUCKETS)
            return torch.from_numpy(grid), _Listed(*map(torch.from_numpy, columns))
        found = (described + known > 0) & batch.inside
        cells = nn.functional.pad(true_cells(found, found.numel()), (1, 0))
        described, known = described.take(cells), known.take(cells)
        counts = vocabulary.values.index_select(0, known).sum(1)
        if self.training:
            counts = counts - (known > 0).long()
        bucket = (counts + 1).log2().ceil().long().clamp(max=_COUNT_BUCKETS - 1)
        listed = _Listed(cells // found.shape[2], cells % found.shape[2], described, known, bucket)
        return found.flatten().cumsum(0).view_as(found) * found, listed

    def _heard(self, vectors: Tensor, listed: _Listed, units: int) -> Float[Tensor, "units size"]:
        """Each unit hears of the longer entries that begin at it and of those that end at it."""
        longer = true_cells(listed.extra > 0, len(listed.extra))
        messages = self.edges(vectors.index_select(0, longer)).float()
        first, extra = listed.first[longer], listed.extra[longer]
        if is_fusable(messages):
            arrays = messages.numpy(), first.numpy(), extra.numpy()
            return torch.from_numpy(kernels.heard_messages(*arrays, units))
        # On a device the list is filled up with entry 0, which speaks to a spare unit.
        first = first.where(longer > 0, units)
        heard = []
        for message, place in zip(messages.relu().chunk(2, 1), (first, first + extra), strict=True):
            sums = message.new_zeros(units + 1, message.shape[1])
            heard.append(sums.index_add_(0, place, message)[:units])
        return torch.cat(heard, 1)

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
