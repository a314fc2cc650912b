"""The system of Sudprasert's thesis on Thai lattice parsing (2010).

A dictionary proposes (word, tag) pairs, and a log-linear model scores their links on the feature
templates of its Figures 24 and 25. Those need the tags around and between two words, which a
lattice leaves open; here they come from the trigram tagger's best path.
"""

import math
from dataclasses import dataclass, replace

import torch
from jaxtyping import Bool, Float, Int
from torch import Tensor, nn

from vnparse.decoders import Lattice, Segmentations
from vnparse.devices import at_rank, upload
from vnparse.models.config import LogLinearConfig, ModelConfig
from vnparse.models.lattices import Arcs, Candidates, ScoredLattice
from vnparse.models.loglinear.tagging import shortfalls
from vnparse.models.masks import SpanMasks
from vnparse.models.model import Model
from vnparse.models.spans import UnitBatch, at_spans, extend_hash, rows_at_spans
from vnparse.models.supertags import SupertagLexicon
from vnparse.text.units import GAP, KEY, SHAPE, Shape

# The paper's generalised parts of speech. Any other tag generalises to its first letter.
_CLASSES = [
    ("NOUN", "PROPN", "PRON"),
    ("VERB", "ADJ"),
    ("AUX", "ADV", "PART"),
    ("ADP", "SCONJ", "CCONJ"),
    ("DET", "NUM"),
    ("PUNCT", "SYM", "X", "INTJ"),
]
_GENERALISED = {name: group[0] for group in _CLASSES for name in group}
_DISTANCES = (1, 2, 3, 4, 5, 6, 11, 16)
_PLACEMENTS = 2 * len(_DISTANCES) + 4
_LABEL_BITS, _END_BITS, _PAIRS_AT_ONCE = 14, 18, 20_000
# Spelling out an unknown word costs this much for each unit, in nats.
_UNKNOWN_UNIT = math.log(1500)
# A candidate has one tag. A rule of the grammar may give it another, for this many nats.
_OTHER_TAG = 8.0


def _slots(hashes: Tensor, bits: int) -> Tensor:
    return (extend_hash(hashes ^ (hashes >> 29), 0) >> (64 - bits)) & ((1 << bits) - 1)


def _summed(weights: Tensor, slots: Tensor) -> Tensor:
    """The sum of the weights in each row of slots."""
    return weights.index_select(0, slots.flatten()).unflatten(0, (-1, slots.shape[-1])).sum(1)


@dataclass
class Encoded:
    batch: UnitBatch
    emissions: Float[Tensor, "batch start width tag"]


@dataclass
class Words:
    """The basic features of each candidate word. Axes of size 2 are tag and generalised tag."""

    own: Int[Tensor, "batch words 5"]  # lexeme, tag, class, lexeme and tag, lexeme and class
    around: Int[Tensor, "batch words 2 side"]
    tags: Int[Tensor, "batch words 2"]
    position: Int[Tensor, "batch words"]
    tags_before: Int[Tensor, "batch words 2 tag"]  # counts up to the word's start
    tags_through: Int[Tensor, "batch words 2 tag"]  # counts up to its end
    supertags: Int[Tensor, "batch words 2"] | None = None
    hosts: Int[Tensor, "batch words host"] | None = None


# The keys and supertags of a batch's gold words
OwnTrees = tuple[Int[Tensor, "batch words"], Int[Tensor, "batch words 2"]]


@dataclass
class TaggedSpans:
    kept: Bool[Tensor, "batch start width tag"]
    path: Bool[Tensor, "batch start width tag"]  # the tagger's best
    shortfall: Float[Tensor, "batch start width tag"]


class LogLinearModel(Model):
    _generalised: Tensor
    shape_scores: Float[Tensor, "shape tag"]
    width_scores: Float[Tensor, "width tag"]
    xpos_of_tag: Tensor

    def __init__(self, config: ModelConfig, network: LogLinearConfig) -> None:
        super().__init__(config)
        self.network, self.bits = network, network.feature_bits
        names = [name or "_" for name in config.inventory.upos]
        tags = len(names)
        classes = [_GENERALISED.get(name, name[0]) for name in names]
        generalised = torch.tensor([*map(classes.index, classes), tags])
        self.register_buffer("_generalised", generalised, persistent=False)
        self.register_buffer("shape_scores", torch.zeros(len(Shape), tags))
        self.register_buffer("width_scores", torch.zeros(config.language.max_width, tags))
        self.register_buffer("xpos_of_tag", torch.zeros(tags, dtype=torch.long))
        self.links = nn.Parameter(torch.zeros(1 << self.bits))
        self.between = nn.Parameter(torch.zeros(2 * tags * tags * _PLACEMENTS, tags + 1))
        self.labels = nn.Parameter(torch.zeros(1 << _LABEL_BITS, len(config.inventory.labels)))
        self.ends = nn.Parameter(torch.zeros(1 << _END_BITS))
        self.supertagger = None
        if config.inventory.frames:
            self.supertagger = SupertagLexicon(config.supertag_lexicon_size, config.inventory)

    def sentence_ends(self, batch: UnitBatch) -> Tensor:
        """Logistic regression on the short runs of units to either side, and the space between."""
        real, units = batch.inside[..., 0], batch.features.shape[1]
        keys, gaps = (nn.functional.pad(batch.features[..., c] * real, (3, 3)) for c in (KEY, GAP))
        space = (gaps[:, 4 : 4 + units] > 0).long()
        features = [space]
        for offsets in ((3, 2, 1), (4, 5, 6)):
            run = torch.full_like(space, offsets[0])
            for offset in offsets:
                run = extend_hash(run, keys[:, offset : offset + units])
                features += [run, extend_hash(run, space)]
        learned = _summed(self.ends, _slots(torch.stack(features, 2), _END_BITS)).view_as(space)
        return learned + torch.where(space > 0, -1.0, -4.5)  # start near the base rates

    def emissions(self, batch: UnitBatch) -> Float[Tensor, "batch start width tag"]:
        """log P(word | tag). Any span may be an unknown word, at the rate of words seen once."""
        counts = self.vocabulary.values.float()
        totals = counts.sum(0) + 1
        seen_once = counts.sum(1, keepdim=True) == 1
        novelty = (((counts * seen_once).sum(0) + 0.1) / totals).log()
        if self.training:  # leaving one occurrence out makes the tagger err as on new text
            counts = (counts - 1).clamp(min=0)
        known = (counts / totals).log()[self.vocabulary.rows(batch.hashes)]
        widths = len(self.width_scores)
        shapes = nn.functional.pad(
            self.shape_scores[batch.features[..., SHAPE]], (0, 0, 0, widths - 1)
        )
        form = shapes.unfold(1, widths, 1).mT.cumsum(2) + self.width_scores
        spelling = -_UNKNOWN_UNIT * torch.arange(1, widths + 1, device=form.device)
        listed = self.lexicon.values[:, 0] > 0
        listing = -(listed.sum() / 4 + 1).log()
        spelling = spelling.where(
            ~listed[self.lexicon.rows(batch.hashes)], spelling.maximum(listing)
        )
        scores = known.logaddexp(novelty + form + spelling[..., None])
        return scores.masked_fill(~batch.inside[..., None], -torch.inf)

    def describe_words(
        self,
        batch: UnitBatch,
        lattice: Lattice,
        tags: Tensor,
        on_path: Bool[Tensor, "batch words"],
        left_out: OwnTrees | None = None,
    ) -> Words:
        edge = len(self._generalised) - 1
        both = torch.stack([tags, self._generalised[tags]], 2)
        lexeme = at_spans(batch.hashes, lattice.starts, lattice.ends)[..., None]
        own = torch.cat([lexeme, both, extend_hash(lexeme, both)], 2)
        # The path's tags between two edges, and how many of its words start before a place.
        order = (~on_path).byte().argsort(dim=1, stable=True)
        path = nn.functional.pad(tags.where(on_path, edge).gather(1, order), (1, 1), value=edge)
        path = torch.stack([path, self._generalised[path]], 2)
        path_starts = lattice.starts.where(on_path, batch.hashes.shape[1]).gather(1, order)
        first, last = (
            torch.searchsorted(path_starts, p.contiguous()) for p in (lattice.starts, lattice.ends)
        )
        running = nn.functional.one_hot(path, edge + 1).cumsum(1).short()
        sentence = torch.arange(len(tags), device=tags.device)[:, None]
        around = torch.stack([path[sentence, first], path[sentence, last + 1]], 3)
        words = Words(own, around, both, first, running[sentence, first], running[sentence, last])
        if self.supertagger:
            words.supertags, words.hosts = self.supertagger(own[..., 3], left_out)
        return words

    def _supertag_hashes(
        self, words: Words, sentence: Tensor, dependent: Tensor, head: Tensor
    ) -> Tensor:
        assert words.supertags is not None
        assert words.hosts is not None
        attached, tags = head != dependent, len(self.xpos_of_tag)
        tag, head_tag = words.tags[sentence, dependent, 0], words.tags[sentence, head, 0] * attached
        frame, insertion = words.supertags[sentence, dependent].T
        head_frame, head_insertion = words.supertags[sentence, head].T * attached
        host = (1 + head_tag + tags * (dependent < head)) * attached
        odds, pair = words.hosts[sentence, dependent, host], tag * tags + head_tag
        templates = [
            (pair, head_frame),
            (pair, insertion),
            (pair, frame),
            (pair, odds),
            (odds, odds),
            (insertion, head_frame),
            (insertion, head_insertion),
        ]
        return torch.stack([extend_hash(extend_hash(a, b), 0) for a, b in templates], 1)

    def _placements(
        self, words: Words, sentence: Tensor, dependent: Tensor, head: Tensor
    ) -> Tensor:
        """Category B of the templates, `[pairs, 3]`: distance and side, side, and neither."""
        side = (head > dependent).long()
        distance = (words.position[sentence, head] - words.position[sentence, dependent]).abs()
        limits = upload(torch.tensor(_DISTANCES[1:]), side.device)
        detailed = 4 + 2 * torch.bucketize(distance, limits, right=True) + side
        placements = torch.stack([detailed, 2 + side, torch.ones_like(side)], 1)
        return placements * (head != dependent)[:, None]

    def _pair_hashes(
        self, words: Words, sentence: Tensor, dependent: Tensor, head: Tensor
    ) -> Tensor:
        """25 bigram and 8 surround templates, then the supertags'. The root sees a blank head."""
        attached = (head != dependent)[:, None]
        bigrams = extend_hash(
            (words.own[sentence, head] * attached)[:, :, None] * 3,
            words.own[sentence, dependent][:, None],
        )
        surround = words.around * 1024 + words.tags[..., None]
        surrounds = extend_hash(
            (surround[sentence, head] * attached[..., None])[..., None],
            surround[sentence, dependent][:, :, None],
        )
        hashes = torch.cat([bigrams.flatten(1), surrounds.flatten(1)], 1)
        if self.supertagger:
            hashes = torch.cat([hashes, self._supertag_hashes(words, sentence, dependent, head)], 1)
        return extend_hash(hashes, torch.arange(hashes.shape[1], device=hashes.device))

    def _link_odds(self, words: Words, sentence: Tensor, dependent: Tensor, head: Tensor) -> Tensor:
        placements = self._placements(words, sentence, dependent, head)
        hashes = self._pair_hashes(words, sentence, dependent, head)
        slots = _slots(hashes, self.bits)[:, :, None] ^ placements[:, None]  # one cache line or two
        left, right = dependent.minimum(head), dependent.maximum(head)
        present = words.tags_before[sentence, right] > words.tags_through[sentence, left]
        tags = self.between.shape[1] - 1
        level = torch.arange(2, device=head.device)
        rows = (level * tags + words.tags[sentence, head]) * tags + words.tags[sentence, dependent]
        rows = rows[..., None] * _PLACEMENTS + placements[:, None]
        between = _summed(self.between, rows).view_as(present) * present
        return _summed(self.links, slots.flatten(1)) + between.sum((1, 2))

    def label_scores(
        self, words: Words, sentence: Tensor, dependent: Tensor, head: Tensor
    ) -> Tensor:
        """The paper's trees have no labels. This adds them from a few of its templates."""
        detailed, side, _ = self._placements(words, sentence, dependent, head).T
        head_word, head_tag = words.own[sentence, head, :2].T
        word, tag = words.own[sentence, dependent, :2].T
        before, after = words.around[sentence, dependent, 0].T
        templates = [
            (tag, head_tag, detailed),
            (word, head_tag, side),
            (word, tag, side),
            (tag, head_word, side),
            (tag, head_tag * 3 + side, before),
            (tag, head_tag * 3 + side, after),
        ]
        if words.supertags is not None:
            frame, insertion = words.supertags[sentence, dependent].T
            head_frame = words.supertags[sentence, head, 0]
            templates += [(tag, head_tag * 3 + side, s) for s in (frame, insertion, head_frame)]
        hashes = [
            extend_hash(extend_hash(extend_hash(a, b), c), n)
            for n, (a, b, c) in enumerate(templates)
        ]
        return _summed(self.labels, _slots(torch.stack(hashes, 1), _LABEL_BITS))

    def candidates(self, emissions: Tensor, lengths: Tensor, density: float) -> TaggedSpans:
        shortfall = shortfalls(emissions, self.tag_trigrams, lengths)
        least, tag = shortfall.min(3)
        path = Segmentations(-least, lengths).best()[..., None]
        path = path & nn.functional.one_hot(tag, shortfall.shape[3]).bool()
        room = (path.sum((1, 2, 3)) * density).long()
        first_left_out = at_rank(shortfall.flatten(1), room, path.shape[1] * density)
        limit = first_left_out.clamp(max=self.config.decoding.margin)
        rivals = (shortfall < limit[..., None, None]) & (density > 1)
        return TaggedSpans(path | rivals, path, shortfall)

    def tagged_lattice(
        self, batch: UnitBatch, candidates: TaggedSpans, left_out: OwnTrees | None = None
    ) -> tuple[Lattice, Words, Float[Tensor, "batch words"]]:
        """The lattice, its words' features, and their shortfalls."""
        # Each (width, tag) is laid out as a width of its own, and then told apart again.
        flat = Lattice.from_spans(candidates.kept.flatten(2), batch.lengths)
        choice, tags = flat.ends - flat.starts - 1, candidates.kept.shape[3]
        lattice = replace(flat, ends=flat.starts + 1 + choice // tags)
        shortfall, on_path = (
            at_spans(grid.flatten(2), flat.starts, flat.ends)
            for grid in (candidates.shortfall, candidates.path)
        )
        words = self.describe_words(batch, lattice, choice % tags, on_path & lattice.real, left_out)
        return lattice, words, shortfall

    def arc_odds(self, words: Words, lattice: Lattice) -> Float[Tensor, "batch dependent head"]:
        apart = lattice.ends[:, :, None] <= lattice.starts[:, None]
        is_root = torch.eye(apart.shape[1], dtype=torch.bool, device=apart.device)
        linkable = (apart | apart.mT | is_root) & lattice.real[:, :, None] & lattice.real[:, None]
        pairs = linkable.nonzero().split(_PAIRS_AT_ONCE)
        odds = torch.cat([self._link_odds(words, *some.T) for some in pairs])
        return odds.new_full(linkable.shape, -torch.inf).masked_scatter(linkable, odds)

    def encode(self, batch: UnitBatch) -> Encoded:
        return Encoded(batch, self.emissions(batch))

    def lattice(self, encoded: Encoded, masks: SpanMasks, one_path: bool) -> Candidates:
        batch, totals = encoded.batch, encoded.emissions.amax(3)
        masked = masks.applied(totals.clone())
        given_span = (encoded.emissions - totals[..., None]).nan_to_num(0, neginf=-torch.inf)
        wider = masked.shape[2] - totals.shape[2]
        emissions = nn.functional.pad(given_span, (0, 0, 0, wider)) + masked[..., None]
        if (tag_mask := masks.tag_mask(masked)) is not None:
            emissions = emissions + tag_mask
        density = 1 if one_path else self.config.decoding.density
        tagged = self.candidates(emissions, batch.lengths, density)
        lattice, words, shortfall = self.tagged_lattice(batch, tagged)
        tag_mask = rows_at_spans(tag_mask, lattice.starts, lattice.ends)
        return Candidates(lattice, -shortfall, batch.hashes, tag_mask, features=words)

    def score(self, encoded: Encoded, candidates: Candidates) -> ScoredLattice:
        words: Words = candidates.features
        arcs, upos = self.arc_odds(words, candidates.lattice), words.tags[..., 0]
        if self.network.loss == "local":
            arcs = nn.functional.logsigmoid(arcs)
        every_tag = torch.arange(len(self.xpos_of_tag), device=upos.device)
        tag_scores = -_OTHER_TAG * (upos[..., None] != every_tag)
        if candidates.tag_mask is not None:
            tag_scores += candidates.tag_mask
        return ScoredLattice(
            lattice=candidates.lattice,
            words=candidates.words,
            arcs=arcs,
            tag_scores=tag_scores,
            upos=upos,
            xpos=self.xpos_of_tag[upos],
            hashes=candidates.hashes,
            segmentations=None,
            features=words,
        )

    def score_labels(self, scored: ScoredLattice, arcs: Arcs) -> Tensor:
        scores = self.label_scores(scored.features, *arcs)
        return self.allowed_labels(scores, arcs.dependent == arcs.head)
