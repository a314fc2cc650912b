"""Trains the small segmenter of `models/segmenter.py` on sentences whose words are known.

In training, a span's weight is what a network makes of its row in a parser's lexicon, plus a term
of its own. The two are then summed into one number, so the segmenter needs no lexicon.
"""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits

from vnparse.decoders import Segmentations
from vnparse.devices import HOST
from vnparse.models.model import LEXICON_SCALE, Model
from vnparse.models.segmenter import Segmenter
from vnparse.models.spans import SpanTable, UnitBatch, span_hashes
from vnparse.parsing.batches import sorted_batches
from vnparse.text.units import KEY, Integers, Units, UnitTokenizer
from vnparse.trees.document import Sentence

log = logging.getLogger(__name__)

_BATCH, _RATE, _DECAY = 4096, 1e-2, 0.1
# The share of n-grams, and of the spans' own terms, that each step goes without
_DROPOUT = 0.15
# A word that the parser's tables lack becomes known once it has occurred this often.
_FREQUENT = 2


@dataclass
class Size:
    """In a stored segmenter, a bucket takes 16 bytes and a span 10."""

    buckets: int  # of hashed n-grams
    spans: int  # the most that it keeps


@dataclass
class SegmentedText:
    units: Units
    words: Integers  # spans of units, `[words, 2]`
    ends: Integers  # the last unit of each sentence but the final one


def segmented_text(sentences: Sequence[Sentence], tokenizer: UnitTokenizer) -> SegmentedText:
    """The sentences in a row, with a space after each whose last word says so."""
    text, starts, ends = "", [], []
    for sentence in sentences:
        starts += [len(text) + word.start - sentence.start for word in sentence.words]
        ends.append(len(text) + len(sentence.text))
        text += sentence.text + " " * sentence.words[-1].space_after
    units = tokenizer.tokenize(text)
    cuts = np.unique([*units.starts.searchsorted(starts), len(units)])
    words = np.stack([cuts[:-1], cuts[1:]], 1)
    return SegmentedText(units, words, units.starts.searchsorted(ends[:-1]) - 1)


def _frequent_words(texts: Sequence[SegmentedText], widths: int) -> Tensor:
    hashes = []
    for text in texts:
        starts, ends = text.words[np.diff(text.words)[:, 0] <= widths].T
        grid = span_hashes(torch.from_numpy(text.units.features[:, KEY]), widths).numpy()
        hashes.append(grid[starts, ends - starts - 1])
    words, counts = np.unique(np.concatenate(hashes), return_counts=True)
    return torch.from_numpy(words[counts >= _FREQUENT])


class _SpanWeights(nn.Module):
    """Of the rows of `known`. Row 0 is for unknown spans, and weighs nothing."""

    def __init__(self, parser: Model, known: SpanTable) -> None:
        super().__init__()
        described = parser.lexicon.values[parser.lexicon.rows(known.hashes)] / LEXICON_SCALE
        counts = parser.vocabulary.values[parser.vocabulary.rows(known.hashes)].sum(1, keepdim=True)
        clues = torch.cat([described, counts > 0, counts.log1p()], 1)
        self.clues = nn.functional.pad(clues, (0, 0, 1, 0))
        self.network = nn.Sequential(nn.Linear(clues.shape[1], 32), nn.ReLU(), nn.Linear(32, 1))
        self.own = nn.Parameter(torch.zeros(len(self.clues)))

    def forward(self, rows: Tensor) -> Tensor:
        distinct, places = rows.unique(return_inverse=True)
        own = self.own[distinct] * (torch.rand(len(distinct)) >= _DROPOUT * self.training)
        weights: Tensor = (self.network(self.clues[distinct])[:, 0] + own) * (distinct > 0)
        return weights.gather(0, places.flatten()).view(rows.shape)


def _loss(segmenter: Segmenter, weights: _SpanWeights, texts: Sequence[SegmentedText]) -> Tensor:
    """For each unit, on average. A word too wide to propose counts as its single units."""
    widths = len(segmenter.widths)
    batch = UnitBatch.of([text.units for text in texts], widths, HOST)
    buckets = segmenter.buckets(batch)
    buckets[..., :-1] *= torch.rand(buckets[..., :-1].shape) >= _DROPOUT  # the shape stays
    scores = segmenter.scores(batch, buckets, weights(segmenter.known.rows(batch.hashes)))

    words, ends = np.zeros(scores.spans.shape, bool), np.zeros(scores.ends.shape, np.float32)
    for row, text in enumerate(texts):
        starts, extras = text.words[:, 0], np.diff(text.words)[:, 0] - 1
        fits = extras < widths
        words[row, starts[fits], extras[fits]] = True
        for start, end in text.words[~fits]:
            words[row, start:end, 0] = True
        ends[row, text.ends] = 1
    total = Segmentations(scores.spans, batch.lengths).log_partition().sum()
    loss = total - scores.spans[torch.from_numpy(words)].sum()
    if not segmenter.spaced:
        inner = batch.inside[:, 1:, 0]  # the last unit of a text says nothing about ends
        odds, targets = scores.ends[:, :-1][inner], torch.from_numpy(ends)[:, :-1][inner]
        loss = loss + binary_cross_entropy_with_logits(odds, targets, reduction="sum")
    return loss / batch.lengths.sum()


def _weightiest(known: SpanTable, most: int) -> SpanTable:
    """An unknown span weighs 0, so the spans nearest to that are missed least."""
    weights = known.values[1:]
    kept = weights[:, 0].abs().argsort(descending=True)[:most]
    return SpanTable.of(known.hashes[kept], weights[kept])


def train_segmenter(
    texts: Sequence[SegmentedText], parser: Model, epochs: int, size: Size
) -> Segmenter:
    """It learns the spans that `parser` knows, and the frequent words of the texts."""
    language, random = parser.config.language, Random(0)
    frequent = _frequent_words(texts, language.max_width)
    hashes = torch.cat([parser.lexicon.hashes, parser.vocabulary.hashes, frequent]).unique()
    known = SpanTable.of(hashes, torch.zeros(len(hashes), 1))
    segmenter = Segmenter(known, language.max_width, language.spaced, size.buckets)
    weights = _SpanWeights(parser, known)

    lengths = [len(text.units) for text in texts]
    batches = list(sorted_batches(lengths, _BATCH, has_pairs=False))
    parameters = [*segmenter.parameters(), *weights.parameters()]
    optimiser = torch.optim.AdamW(parameters, _RATE, eps=1e-6, weight_decay=_DECAY, fused=True)
    schedule = torch.optim.lr_scheduler.LinearLR(optimiser, 1, 0, epochs * len(batches))
    for epoch in range(1, epochs + 1):
        total = 0.0
        for batch in random.sample(batches, len(batches)):
            loss = _loss(segmenter, weights, [texts[index] for index in batch])
            optimiser.zero_grad()
            loss.backward()
            optimiser.step()
            schedule.step()
            total += loss.item()
        log.info("epoch %d: loss %.4f", epoch, total / len(batches))
    with torch.no_grad():
        known.values[:, 0] = weights.eval()(torch.arange(len(known.values)))
    segmenter.known = _weightiest(known, size.spans)
    return segmenter.eval()
