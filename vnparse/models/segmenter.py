"""A small network that finds words and sentence ends with no encoder, for those who need no tree.

A span's score is a weight from a table of known spans, plus the score of a cut before its first
unit. Cuts are scored from hashed n-grams of the units around them. It learns from a parser's
words, and holds all that it needs, so it outlasts a retraining of that parser.
"""

from typing import NamedTuple

import safetensors.torch
import torch
from jaxtyping import Float, Int
from torch import Tensor, nn
from torch.nn.functional import embedding_bag, pad

from vnparse.errors import InputError
from vnparse.models.spans import SpanTable, UnitBatch
from vnparse.text.units import BARE, GAP, SHAPE, Shape

FILE, FORMAT_VERSION = "segmenter.safetensors", 1
_SIZE, _HIDDEN = 16, 32
_LONGEST_NGRAM = 3
# The cut before a unit is scored from so many units before it, and so many from it on.
_BEFORE, _AFTER = 3, 2


class SegmenterScores(NamedTuple):
    spans: Float[Tensor, "batch start width"]
    ends: Float[Tensor, "batch units"]  # log-odds that a sentence ends after each unit


class Segmenter(nn.Module):
    """`known` has the weight of each known span. With `spaced`, spaces say nothing about words.

    The n-grams are hashed into `buckets` rows, which must be a power of two.
    """

    def __init__(self, known: SpanTable, widths: int, spaced: bool, buckets: int) -> None:
        super().__init__()
        self.known, self.spaced = known, spaced
        self.ngrams = nn.Parameter(torch.zeros(buckets, _SIZE))
        self.hidden = nn.Linear((_BEFORE + _AFTER) * _SIZE, _HIDDEN)
        self.output = nn.Linear(_HIDDEN, 2)
        self.widths = nn.Parameter(torch.zeros(widths))

    def buckets(self, batch: UnitBatch) -> Int[Tensor, "batch units feature"]:
        """Of the n-grams that start at each unit, of its bare letters, and of its shape."""
        shapes = batch.features[..., SHAPE]
        if not self.spaced:
            after_space = batch.features[..., GAP] > 0
            after_space[:, 0] = False
            shapes = shapes + len(Shape) * after_space
        own = batch.features[..., BARE, None], shapes[..., None]
        return torch.cat([batch.hashes[..., :_LONGEST_NGRAM], *own], 2) & (len(self.ngrams) - 1)

    def scores(self, batch: UnitBatch, buckets: Tensor, weights: Tensor) -> SegmenterScores:
        """`weights` is a grid of what each span is worth by itself."""
        count, length, _ = buckets.shape
        units = embedding_bag(buckets.flatten(0, 1), self.ngrams, mode="sum").view(
            count, length, -1
        )
        units = pad(units * batch.inside[..., :1], (0, 0, _BEFORE, _AFTER))
        # [batch, place, unit around it, size], for every place from the start to the end
        around = units.unfold(1, _BEFORE + _AFTER, 1).mT
        cuts, ends = self.output(self.hidden(around.flatten(2)).relu_()).unbind(2)
        return SegmenterScores(weights + self.widths + cuts[:, :-1, None], ends[:, 1:])

    def forward(self, batch: UnitBatch) -> SegmenterScores:
        weights = self.known.values[:, 0].take(self.known.rows(batch.hashes))
        return self.scores(batch, self.buckets(batch), weights)

    def to_bytes(self) -> bytes:
        arrays = dict(self.state_dict())
        arrays["step"] = step = arrays["ngrams"].abs().max().clamp(min=1e-6) / 127
        arrays["ngrams"] = (arrays["ngrams"] / step).round().to(torch.int8)
        arrays["known.values"] = arrays["known.values"].half()
        arrays["header"] = torch.tensor([FORMAT_VERSION, self.spaced])
        return safetensors.torch.save(arrays)

    @classmethod
    def from_bytes(cls, content: bytes) -> "Segmenter":
        try:
            arrays = safetensors.torch.load(content)
            version, *settings = arrays.pop("header").tolist()
            if version > FORMAT_VERSION:
                raise InputError(f"{FILE}: has a newer format than this vnparse reads; upgrade it")
            arrays["ngrams"] = arrays["ngrams"] * arrays.pop("step")
            known = SpanTable(len(arrays["known.hashes"]), 1, torch.float32)
            with torch.random.fork_rng(devices=[]):
                widths, buckets = len(arrays["widths"]), len(arrays["ngrams"])
                segmenter = cls(known, widths, bool(settings[0]), buckets)
            segmenter.load_state_dict(arrays)
        except (safetensors.SafetensorError, LookupError, RuntimeError, TypeError):
            raise InputError(f"{FILE}: not a segmenter, or a damaged one") from None
        return segmenter.eval()
