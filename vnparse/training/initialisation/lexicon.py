"""Learns a lexicon from raw text and a word list: a vector and statistics for each frequent span.

Vectors are the SVD of positive PMI between spans and the words at each nearby position (Levy and
Goldberg 2014). Keeping positions apart makes them reflect syntax more than topic. No tree is read.
"""

import logging
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

import safetensors.torch
import torch
from torch import Tensor
from torch.nn.functional import normalize, pad

from vnparse.decoders import Segmentations
from vnparse.errors import InputError
from vnparse.files import read_lines, replacing
from vnparse.models.model import LEXICON_SCALE, Model
from vnparse.models.spans import SpanTable, extend_hash, span_hashes
from vnparse.models.storage import load_model
from vnparse.text.units import GAP, KEY, SHAPE, Gap, Shape, UnitTokenizer
from vnparse.training.data.overlap import HeldOut
from vnparse.training.data.word_lists import with_dictionary_tags
from vnparse.training.settings import Lexicon
from vnparse.trees.document import Sentence

log = logging.getLogger(__name__)

_MIN_COUNT, _MIN_LONGER_COUNT, _CONTEXT_WORDS = 4, 8, 4000
_STATISTICS = 11  # the columns before the vector
_OFFSETS = (-2, -1, 1, 2)


def empty_lexicon() -> SpanTable:
    return SpanTable(0, 1, torch.int8)


def _read_corpus(
    paragraphs: Iterable[str], held_out: Iterable[str], tokenizer: UnitTokenizer
) -> Tensor:
    """Gap, shape and key of every unit, less paragraphs that share a long run with `held_out`."""
    held = HeldOut(held_out, tokenizer)
    kept, dropped, lines = [], 0, iter(paragraphs)
    while chunk := list(islice(lines, 2000)):
        features = torch.from_numpy(
            tokenizer.tokenize("\n".join(chunk) + "\n.").features[:, : KEY + 1]
        )
        paragraph = (features[:, GAP] == Gap.LINE).cumsum(0)
        tainted = paragraph[held.shared_runs(features[:, KEY])].unique()
        kept.append(features[~torch.isin(paragraph, tainted)])
        dropped += len(tainted)
    log.info("Left out %d paragraphs that overlap held-out text", dropped)
    return torch.cat(kept)


def _spans(corpus: Tensor, widths: int, spaced: bool) -> Iterator[tuple[Tensor, Tensor]]:
    """For each width, the hash of the span at every start, and whether it could be a word."""
    keys, letters = corpus[:, KEY], corpus[:, SHAPE] <= Shape.CASELESS
    joins = letters & (corpus[:, GAP] <= spaced)
    yield keys.contiguous(), torch.ones_like(letters)
    hashes, wordlike = keys, letters
    for extra in range(1, widths):
        hashes = extend_hash(hashes, keys.roll(-extra))
        wordlike = wordlike & pad(joins[extra:], (0, extra))
        yield hashes, wordlike


def _choose_entries(
    corpus: Tensor, listed: Tensor, tokenizer: UnitTokenizer, size: int
) -> SpanTable:
    """Listed words, frequent units and the most cohesive other spans: listed, count, cohesion."""
    counts_by_width: list[Tensor] = []  # at every start
    found = []
    for hashes, wordlike in _spans(corpus, tokenizer.language.max_width, tokenizer.language.spaced):
        unique, inverse, counts = hashes.unique(return_inverse=True, return_counts=True)
        counts_by_width.append(counts[inverse].int())
        extra = len(counts_by_width) - 1
        where = torch.full_like(unique, -1).scatter_(0, inverse[wordlike], wordlike.nonzero()[:, 0])
        is_listed = torch.isin(unique, listed)
        keep = (where >= 0) & (is_listed | (counts >= (_MIN_LONGER_COUNT if extra else _MIN_COUNT)))
        where, counts = where[keep], counts[keep].float()
        # Cohesion is the Dice coefficient across the span's weakest cut.
        cohesion = torch.ones(len(where))
        for cut in range(extra):
            parts = counts_by_width[cut][where] + counts_by_width[extra - cut - 1][where + cut + 1]
            cohesion = cohesion.minimum(2 * counts / parts)
        priority = cohesion * counts.log() if extra else 1e3 + counts
        found.append((unique[keep], is_listed[keep].float(), counts, cohesion, priority))
    hashes, is_listed, counts, cohesion, priority = map(torch.cat, zip(*found, strict=True))
    unseen = listed[~torch.isin(listed, hashes)]
    chosen = (priority + 1e9 * is_listed).argsort(descending=True)[: max(0, size - len(unseen))]
    values = torch.stack([is_listed, counts, cohesion], 1)[chosen]
    values = torch.cat([values, torch.tensor([1.0, 0, 1]).expand(len(unseen), 3)])
    return SpanTable.of(torch.cat([hashes[chosen], unseen]), values)


def _word_starts(rows: Tensor, entries: SpanTable) -> Tensor:
    """A rough segmentation: the likeliest sequence of listed words and single units."""
    listed, counts, _ = entries.values.T
    score = (counts + 1).log() - torch.tensor(float(len(rows))).log() - 3 * (1 - listed)
    starts = []
    for chunk in rows.split(200_000):
        spans = score[chunk]
        spans[:, 1:].masked_fill_(listed[chunk[:, 1:]] == 0, -torch.inf)
        starts.append(Segmentations(spans[None], torch.tensor([len(chunk)])).best()[0].any(1))
    return torch.cat(starts)


def _vectors(entry: Tensor, contexts: list[Tensor], entries: int, size: int) -> Tensor:
    columns = len(contexts) * (_CONTEXT_WORDS + 1)
    cells = [
        (entry * columns + slot * (_CONTEXT_WORDS + 1) + context).unique(return_counts=True)
        for slot, context in enumerate(contexts)
    ]
    cell, counts = map(torch.cat, zip(*cells, strict=True))
    row, column, counts = cell // columns, cell % columns, counts.float()
    smoothed = torch.bincount(column, counts, columns) ** 0.75
    pmi = (
        counts / torch.bincount(row, counts, entries)[row] / (smoothed / smoothed.sum())[column]
    ).log()
    row, column, pmi = row[pmi > 0], column[pmi > 0], pmi[pmi > 0]
    pmi = pmi / torch.bincount(row, pmi**2, entries)[row] ** 0.25
    matrix = torch.sparse_coo_tensor(
        torch.stack([row, column]), pmi, (entries, columns), check_invariants=False
    ).coalesce()
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(0)
        left, singular, _ = torch.svd_lowrank(matrix, min(size + 32, entries), niter=5)
    vectors = (left * singular.sqrt())[:, :size] * (torch.bincount(row, minlength=entries) > 0)[
        :, None
    ]
    return pad(normalize(vectors), (0, size - vectors.shape[1])) * size**0.5 * 0.7


def build_lexicon(
    paragraphs: Iterable[str],
    words: Iterable[str],
    held_out: Iterable[str],
    tokenizer: UnitTokenizer,
    size: int,
    vector_size: int,
) -> SpanTable:
    widths = tokenizer.language.max_width
    spellings = [torch.from_numpy(tokenizer.tokenize(word).features[:, KEY]) for word in words]
    listed = torch.tensor(
        [int(span_hashes(keys, len(keys))[0, -1]) for keys in spellings if 0 < len(keys) <= widths],
        dtype=torch.long,
    ).unique()
    corpus = _read_corpus(paragraphs, held_out, tokenizer)
    entries = _choose_entries(corpus, listed, tokenizer, size)
    count = len(entries.values)
    log.info("Describing %d spans from %d units of text", count - 1, len(corpus))
    spans = _spans(corpus, widths, tokenizer.language.spaced)
    rows = torch.stack([(entries.rows(hashes) * wordlike).int() for hashes, wordlike in spans], 1)

    # An occurrence counts only if it starts and ends where the rough words do.
    is_start = pad(_word_starts(rows, entries), (0, 1), value=True)
    bounds = is_start.nonzero()[:, 0]
    sequence = rows[bounds[:-1], (bounds.diff() - 1).clamp(max=widths - 1)].long()
    frequent = torch.bincount(sequence, minlength=count).argsort(descending=True)[:_CONTEXT_WORDS]
    rank = torch.full((count,), _CONTEXT_WORDS).scatter_(0, frequent, torch.arange(len(frequent)))
    context = pad(rank[sequence], (2, 2), value=_CONTEXT_WORDS)
    start, extra = (rows * is_start[:-1, None]).nonzero(as_tuple=True)
    aligned = is_start[start + extra + 1]
    start, extra = start[aligned], extra[aligned]
    entry, word = rows[start, extra].long(), is_start.cumsum(0) - 1
    first, last = word[start] + 2, word[start + extra + 1] + 1
    contexts = [context[(first if offset < 0 else last) + offset] for offset in _OFFSETS]

    is_listed, counts, cohesion = entries.values.T
    occurrences = torch.bincount(entry, minlength=count).float()

    def share(holds: Tensor) -> Tensor:
        return torch.bincount(entry, holds.float(), count) / (occurrences + 1)

    def variety(neighbours: Tensor) -> Tensor:
        pairs = (entry * (_CONTEXT_WORDS + 1) + neighbours).unique() // (_CONTEXT_WORDS + 1)
        return torch.bincount(pairs, minlength=count).log1p() / (occurrences.log1p() + 1)

    capital = corpus[:, SHAPE] == Shape.TITLE
    statistics = [
        2 * is_listed,
        counts.log1p() / 4,
        occurrences.log1p() / 4,
        -cohesion.clamp(min=1e-5).log() / 3 * (counts > 0),
        3 * cohesion * (counts > 0),
        2 * occurrences / (counts + 1),
        2 * share(first == last),
        2 * share(capital[start] & (corpus[start - 1, SHAPE] != Shape.STOP)),
        2 * share(capital[start + extra]),
        2 * variety(contexts[1]),
        2 * variety(contexts[2]),
    ]
    values = torch.cat(
        [torch.stack(statistics, 1), _vectors(entry, contexts, count, vector_size)], 1
    )
    quantised = (values * LEXICON_SCALE).round().clamp(-127, 127).to(torch.int8)
    return SpanTable.of(entries.hashes, quantised[1:])


def lexicon_for(
    settings: Lexicon,
    held_out: Iterable[Sentence],
    tokenizer: UnitTokenizer,
    saved: Path,
    start: Model | None = None,
) -> SpanTable:
    """A lexicon built from raw text is kept at `saved`, for a resumed run.

    A model that training starts from can read only its own lexicon.
    """
    lexicon = start.lexicon if start else _borrowed_or_built(settings, held_out, tokenizer, saved)
    if settings.drop_vectors and not start:
        lexicon = SpanTable.of(lexicon.hashes, lexicon.values[1:, :_STATISTICS])
    return with_dictionary_tags(lexicon, settings.tags, tokenizer) if settings.tags else lexicon


def _borrowed_or_built(
    settings: Lexicon, held_out: Iterable[Sentence], tokenizer: UnitTokenizer, saved: Path
) -> SpanTable:
    if not settings.corpus:
        if settings.words:
            raise InputError(
                "lexicon.words needs lexicon.corpus, the raw text to describe them from"
            )
        return load_model(settings.borrow).lexicon if settings.borrow else empty_lexicon()
    if not saved.exists():
        built = build_lexicon(
            read_lines(settings.corpus),
            read_lines(settings.words) if settings.words else [],
            [sentence.text for sentence in held_out],
            tokenizer,
            settings.size,
            settings.vector_size,
        )
        with replacing(saved) as scratch:
            safetensors.torch.save_file(built.state_dict(), scratch)
    stored = safetensors.torch.load_file(saved)
    return SpanTable.of(stored["hashes"], stored["values"][1:])
