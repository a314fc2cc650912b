"""Learns to restore diacritics from raw text that has them. No tree is read."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from random import Random

import torch
from torch import Tensor
from torch.nn.functional import pad
from torch.nn.utils.rnn import pad_sequence

from vnparse.files import replacing
from vnparse.models.diacritics import (
    EDGE,
    STEPS,
    UNKNOWN,
    Restorer,
    Syllables,
    bare,
    ngram_keys,
    spelling_of,
)
from vnparse.parsing.batches import sorted_batches
from vnparse.text.units import ACCENTED, SHAPE, Shape, UnitTokenizer

log = logging.getLogger(__name__)

_LONGEST, _BATCH_UNITS, _MOST_SPELLINGS, _RATE = 60, 1500, 8000, 6e-3
# Absolute discounting, as in Ney, Essen and Kneser (1994)
_DISCOUNT = 0.8
_CHECKPOINT_STEPS = 500


@dataclass(slots=True)
class Line:
    """A sentence, which counts `weight` times."""

    spellings: list[str]
    shapes: list[int]
    weight: float


def lines_of(paragraphs: Iterable[str], weight: float, tokenizer: UnitTokenizer) -> Iterator[Line]:
    """Cut at every stop. Text that itself lacks diacritics is left out."""
    spelled = cache(lambda unit: spelling_of(tokenizer.normalise(unit)))
    for paragraph in paragraphs:
        units = tokenizer.tokenize(paragraph)
        if 4 * ((units.flags & ACCENTED) > 0).sum() < len(units):
            continue
        spellings, shapes = list(map(spelled, units.as_read)), units.features[:, SHAPE].tolist()
        start = 0
        for end, shape in enumerate(shapes, 1):
            if shape == Shape.STOP or end == len(shapes) or end - start == _LONGEST:
                yield Line(spellings[start:end], shapes[start:end], weight)
                start = end


def _vocabulary(lines: Sequence[Line]) -> list[str]:
    counts: Counter[str] = Counter()
    for line in lines:
        counts.update(line.spellings * max(1, round(line.weight)))
    frequent = [spelling for spelling, count in counts.most_common(_MOST_SPELLINGS) if count > 1]
    return ["<unknown>", "<edge>", *frequent]


@dataclass
class _Order:
    """The distinct n-grams of one length."""

    grams: Tensor  # [ngram, n]
    counts: Tensor
    context: Tensor  # which distinct context each has
    log_probabilities: Tensor
    lower: Tensor  # the log-probability of each under the order below


def _order(grams: Tensor, weights: Tensor, size: int, lower: Tensor) -> _Order:
    """`grams` and `lower` have a row for each place in the text."""
    powers = size ** torch.arange(grams.shape[1] - 1, -1, -1)
    codes, place = (grams * powers).sum(1).unique(return_inverse=True)
    counts = torch.bincount(place, weights)
    # A weighted sighting is still one sighting, so the discount grows with its weight.
    discounts = _DISCOUNT * counts / torch.bincount(place)
    _, context = (codes // size).unique_consecutive(return_inverse=True)
    totals, spare = torch.bincount(context, counts), torch.bincount(context, discounts)
    own_lower = torch.zeros(len(codes)).scatter_(0, place, lower)
    chances = (counts - discounts + spare[context] * own_lower.exp()) / totals[context]
    distinct = codes[:, None] // powers % size
    return _Order(distinct, counts - discounts, context, chances.log().float(), own_lower)


def _back_offs(order: _Order, kept: Tensor) -> Tensor:
    """For each n-gram, what makes the probabilities of its context sum to 1 after pruning."""
    left, left_below = (
        1 - torch.bincount(order.context, values.exp() * kept)
        for values in (order.log_probabilities, order.lower)
    )
    return (left.clamp(min=1e-4) / left_below.clamp(min=1e-4)).log().float()[order.context]


def count_trigrams(restorer: Restorer, lines: Sequence[Line], most: int) -> None:
    """Keeps the `most` n-grams that add most to the likelihood (Seymore and Rosenfeld 1996)."""
    numbers, size = restorer.numbers, len(restorer.spellings)
    stream = [EDGE, EDGE]
    for line in lines:
        stream += [numbers.get(spelling, UNKNOWN) for spelling in line.spellings] + [EDGE, EDGE]
    lengths = torch.tensor([len(line.spellings) + 2 for line in lines])
    weights = torch.tensor([float(line.weight) for line in lines]).repeat_interleave(lengths)
    grams = torch.tensor(stream).unfold(0, 3, 1)
    is_real = (grams[:, 1:] != EDGE).any(1)
    grams, weights = grams[is_real], weights[is_real]

    # Kneser and Ney's unigrams count the distinct words that each one follows.
    pairs, pair = (grams[:, 1] * size + grams[:, 2]).unique(return_inverse=True)
    follows = torch.bincount(pairs % size, minlength=size) + 0.5
    unigrams = (follows / follows.sum()).log()
    bigrams = _order(grams[:, 1:], weights, size, unigrams[grams[:, 2]])
    trigrams = _order(grams, weights, size, bigrams.log_probabilities[pair])

    gains = [own.counts * (own.log_probabilities - own.lower) for own in (bigrams, trigrams)]
    gains[0] = gains[0] * 2  # a bigram serves in more places
    lowest = torch.cat(gains).topk(min(most, sum(map(len, gains)))).values[-1]
    kept_bigrams, kept_trigrams = (gain >= lowest for gain in gains)
    unigram_back_offs = torch.zeros(size)
    unigram_back_offs[bigrams.grams[:, 0]] = _back_offs(bigrams, kept_bigrams)
    bigram_back_offs = torch.zeros(len(pairs))
    contexts = torch.searchsorted(pairs, trigrams.grams[:, 0] * size + trigrams.grams[:, 1])
    bigram_back_offs[contexts.clamp(max=len(pairs) - 1)] = _back_offs(trigrams, kept_trigrams)

    keys = [
        ngram_keys(*bigrams.grams[kept_bigrams].T),
        ngram_keys(*trigrams.grams[kept_trigrams].T),
    ]
    values = [
        torch.stack([bigrams.log_probabilities, bigram_back_offs], 1)[kept_bigrams],
        pad(trigrams.log_probabilities[kept_trigrams, None], (0, 1)),
    ]
    table = restorer.trigrams
    table.keys, order = torch.cat(keys).sort()
    table.values = (torch.cat(values)[order] * STEPS).round().clamp(-127, 127).to(torch.int8)
    table.unigrams = torch.stack([unigrams, unigram_back_offs], 1)


def _batch(restorer: Restorer, lines: Sequence[Line], bare_of: Tensor) -> tuple[Syllables, Tensor]:
    """The sentences without their diacritics, and the right spellings."""
    numbered = [[restorer.numbers.get(own, UNKNOWN) for own in line.spellings] for line in lines]
    right = pad_sequence(list(map(torch.tensor, numbered)), True)
    shapes = pad_sequence([torch.tensor(line.shapes) for line in lines], True)
    lengths = torch.tensor(list(map(len, numbered)))
    return Syllables(bare_of[right], shapes, torch.full_like(right, -1), lengths), right


def _bare_numbers(restorer: Restorer) -> Tensor:
    return torch.tensor([restorer.bare_numbers[bare(own)] for own in restorer.spellings])


def _loss(restorer: Restorer, batch: Syllables, right: Tensor) -> Tensor:
    candidates = restorer.candidates[batch.bare]
    has_choice = candidates[..., 1] != EDGE
    queries, candidates = restorer.queries(batch)[has_choice], candidates[has_choice]
    scores = restorer.log_probabilities(queries, candidates)
    return -scores[candidates == right[has_choice][:, None]].sum() / batch.lengths.sum()


def train_network(restorer: Restorer, lines: Sequence[Line], units: int, checkpoint: Path) -> None:
    """On `units` units, drawn by weight. Running it again resumes from `checkpoint`."""
    random, bare_of = Random(0), _bare_numbers(restorer)
    mean = sum(line.weight * len(line.shapes) for line in lines) / sum(x.weight for x in lines)
    drawn = random.choices(lines, [line.weight for line in lines], k=round(units / mean))
    batches = list(sorted_batches([len(line.shapes) for line in drawn], _BATCH_UNITS))
    random.shuffle(batches)
    optimiser = torch.optim.AdamW(restorer.parameters(), _RATE, weight_decay=0.02, fused=True)
    done = 0
    if checkpoint.exists():
        done, weights, state = torch.load(checkpoint, weights_only=True)
        restorer.load_state_dict(weights)
        optimiser.load_state_dict(state)
    for step, indices in enumerate(batches[done:], done + 1):
        remaining = 1 - step / (len(batches) + 1)
        optimiser.param_groups[0]["lr"] = _RATE * min(step / 50, 1, 2 * remaining)
        batch, right = _batch(restorer, [drawn[index] for index in indices], bare_of)
        if step % 4 == 0:  # people who leave out diacritics often leave out capitals
            batch.shapes[batch.shapes <= Shape.UPPER] = Shape.LOWER
        loss = _loss(restorer, batch, right)
        optimiser.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(restorer.parameters(), 1.0)
        optimiser.step()
        if step % _CHECKPOINT_STEPS == 0 or step == len(batches):
            log.info("Step %d of %d: loss %.3f", step, len(batches), loss.item())
            with replacing(checkpoint) as scratch:
                torch.save((step, restorer.state_dict(), optimiser.state_dict()), scratch)


@torch.inference_mode()
def accuracy(restorer: Restorer, lines: Sequence[Line]) -> float:
    """The share of syllables that come out as they were written."""
    right = total = 0
    for indices in sorted_batches([len(line.shapes) for line in lines], _BATCH_UNITS):
        chosen = [lines[index] for index in indices]
        batch, _ = _batch(restorer, chosen, _bare_numbers(restorer))
        for row, line in enumerate(chosen):
            known = [restorer.bare_numbers.get(bare(own), UNKNOWN) for own in line.spellings]
            batch.bare[row, : len(known)] = torch.tensor(known)
        for line, found in zip(chosen, restorer.best(batch).tolist(), strict=True):
            for written, number in zip(line.spellings, found, strict=False):
                restored = restorer.spellings[number] if number > EDGE else bare(written)
                right += written.isalpha() and restored == written
                total += written.isalpha()
    return right / total


def train_restorer(
    lines: Sequence[Line], dev: Sequence[Line], units: int, ngrams: int, checkpoint: Path
) -> Restorer:
    """Dev chooses how much the network counts beside the trigrams."""
    torch.manual_seed(0)
    restorer = Restorer(_vocabulary(lines), 0)
    train_network(restorer, lines, units, checkpoint)
    count_trigrams(restorer.eval(), lines, ngrams)
    scores = {}
    for weight in (0.5, 1, 1.5, 2, 3):
        restorer.network_weight = weight
        scores[weight] = accuracy(restorer, dev)
        log.info("Dev accuracy with the network at %g: %.2f", weight, 100 * scores[weight])
    restorer.network_weight = max(scores, key=scores.__getitem__)
    return restorer
