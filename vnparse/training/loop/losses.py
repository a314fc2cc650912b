"""Losses, each summed over a batch."""

from dataclasses import dataclass

import torch
from jaxtyping import Bool, Float, Int
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits, cross_entropy, embedding, pad

from vnparse.decoders import Lattice, LatticeTrees, PhraseTrees, Segmentations
from vnparse.models.loglinear.model import LogLinearModel, OwnTrees
from vnparse.models.neural.model import NeuralModel
from vnparse.models.neural.phrases import PhraseScorer
from vnparse.models.neural.scorers import distances
from vnparse.models.spans import at_spans, extend_hash
from vnparse.training.examples.batches import IGNORED, GoldBatch
from vnparse.training.loop.masks import ChartMasks
from vnparse.training.settings import Optimisation

# Only the seams of joined sentences are examples of an end, so ends are this much rarer in training
# than in running text.
_END_WEIGHT = 2.5

# Arcs of a lattice: their sentences, dependents and heads
Cells = tuple[Tensor, Tensor, Tensor]


def _classification(scores: Tensor, targets: Tensor) -> Tensor:
    return cross_entropy(
        scores, targets, ignore_index=IGNORED, reduction="sum", label_smoothing=0.05
    )


def _sentence_loss(scores: Tensor, gold: GoldBatch) -> Tensor:
    inner = gold.units.inside[:, 1:, 0]  # the last unit of a text says nothing about ends
    return binary_cross_entropy_with_logits(
        scores[:, :-1][inner],
        gold.sentence_ends[:, :-1][inner],
        reduction="sum",
        pos_weight=scores.new_tensor(_END_WEIGHT),
    )


def _as_grid(lattice: Lattice, units: int, widths: int) -> Tensor:
    """Grows beyond `widths` if a word is wider."""
    sentence, word = lattice.real.nonzero(as_tuple=True)
    start, extra = (
        lattice.starts[sentence, word],
        (lattice.ends - lattice.starts - 1)[sentence, word],
    )
    grid = start.new_zeros(
        len(lattice.sizes), units, max(widths, int(extra.max()) + 1), dtype=torch.bool
    )
    grid[sentence, start, extra] = True
    return grid


def _segmentation_loss(spans: Tensor, gold: Tensor, lengths: Tensor) -> Tensor:
    """A gold word too wide to be proposed counts as its single units."""
    widths = spans.shape[2]
    target = gold[..., :widths].clone()
    for sentence, start, extra in gold[..., widths:].nonzero().tolist():
        target[sentence, start : start + widths + extra + 1, 0] = True
    return Segmentations(spans, lengths).log_partition().sum() - spans[target].sum()


def _phrase_loss(scorer: PhraseScorer, path: Tensor, gold: GoldBatch) -> Tensor:
    trees = list(filter(None, gold.phrases))
    rows = torch.tensor([bool(tree) for tree in gold.phrases], device=path.device).nonzero()[:, 0]
    spans, tags = scorer(path[rows], gold.lattice.sizes[rows])
    cells = [(row, *span) for row, tree in enumerate(trees) for span in tree.spans]
    right = spans[tuple(torch.tensor(cells, device=path.device).T)].sum()
    gold_tags = torch.tensor([tag for tree in trees for tag in tree.tags], device=path.device)
    total = PhraseTrees(spans, gold.lattice.sizes[rows]).log_partition().sum()
    return total - right + _classification(tags[gold.lattice.real[rows]], gold_tags) / 2


def _supertag_losses(model: NeuralModel, path: Tensor, gold: GoldBatch) -> dict[str, Tensor]:
    real, losses = gold.lattice.real, {}
    frames, insertions, templates, heads = gold.supertags[real].T
    if model.dig:
        parts = zip(model.dig(path[real]), (frames, insertions), strict=True)
        losses["dig"] = torch.stack([_classification(*part) for part in parts]).sum() / 2
    if model.ltag and gold.marginals is None:
        arcs = model.derivation_scores(model.with_supertags(path)[0], gold.lattice.sizes)[real]
        attachments = cross_entropy(arcs, heads, ignore_index=IGNORED, reduction="sum")
        losses["ltag"] = (_classification(model.ltag(path[real])[0], templates) + attachments) / 2
    return losses


def _mistake_costs(
    is_gold: Bool[Tensor, "batch words"], gold_arcs: Cells, settings: Optimisation
) -> Float[Tensor, "batch dependent head"]:
    """The softmax margin of Gimpel and Smith (2010): each mistake raises a rival tree's score."""
    wrong_words = (settings.word_cost or 0.0) * ~is_gold[..., None]
    wrong_arcs = (settings.arc_cost or 0.0) * ~_marked(gold_arcs, is_gold.shape)
    return wrong_words + wrong_arcs


def _marked(arcs: Cells, shape: torch.Size) -> Bool[Tensor, "batch dependent head"]:
    marked = arcs[0].new_zeros(*shape, shape[1], dtype=torch.bool)
    marked[arcs] = True
    return marked


@dataclass
class _GoldInLattice:
    """Where the gold words and arcs stand in a training lattice."""

    nodes: Int[Tensor, "batch gold_words"]
    is_gold: Bool[Tensor, "batch words"]
    arcs: Cells
    projective_arcs: Cells
    marginals: Float[Tensor, "arcs gold_words"] | None  # of each gold word's head, from a teacher

    @classmethod
    def of(cls, gold: GoldBatch, grid: Tensor, kept: Tensor, lattice: Lattice) -> "_GoldInLattice":
        """`grid` marks the gold spans, and `kept` those of the lattice."""
        numbers = kept.flatten(1).cumsum(1).view_as(kept) - 1
        nodes = at_spans(numbers, gold.lattice.starts, gold.lattice.ends).clamp(min=0)
        sentence, word = gold.lattice.real.nonzero(as_tuple=True)
        arcs, projective_arcs = (
            (sentence, nodes[sentence, word], nodes[sentence, heads[sentence, word]])
            for heads in (gold.heads, gold.projective_heads)
        )
        is_gold = at_spans(grid, lattice.starts, lattice.ends) & lattice.real
        marginals = None if gold.marginals is None else gold.marginals[sentence, word]
        return cls(nodes, is_gold, arcs, projective_arcs, marginals)

    def total(self, scores: Float[Tensor, "arcs head"], heads: Int[Tensor, " arcs"]) -> Tensor:
        """The scores of these heads, or else their expectation under a teacher's marginals."""
        if self.marginals is None:
            return scores.gather(1, heads[:, None]).sum()
        among_gold = scores.gather(1, self.nodes[self.arcs[0]])
        return (among_gold.where(self.marginals > 0, 0) * self.marginals).sum()

    def never_masked(self) -> Bool[Tensor, "batch dependent head"]:
        """A teacher gives some chance to nearly every arc between its words."""
        if self.marginals is not None:
            return self.is_gold[:, :, None] & self.is_gold[:, None]
        shape = self.is_gold.shape
        return _marked(self.arcs, shape) | _marked(self.projective_arcs, shape)


@torch.no_grad()
def _grammar_penalties(
    model: NeuralModel, masks: ChartMasks, words: Tensor, lattice: Lattice, gold: _GoldInLattice
) -> Float[Tensor, "batch dependent head"]:
    tags, templates = model.tag_scores(words)[0].argmax(2), None
    if masks.needs_templates:
        assert model.ltag
        templates = model.ltag(words[lattice.real])[0].log_softmax(1)
    return masks(tags, lattice.real, gold.never_masked(), templates)


def _head_loss(arcs: Tensor, gold: _GoldInLattice) -> Tensor:
    """Each gold word picks its head among the gold words.

    This is the loss that sees crossing arcs as they are, and that keeps arc scores meaningful to a
    decoder that allows them.
    """
    sentence, dependent, head = gold.arcs
    choices = arcs.masked_fill(~gold.is_gold[:, None], -torch.inf)[sentence, dependent]
    return -gold.total(choices.log_softmax(1), head)


def _lattice_loss(
    arcs: Tensor, spans: Tensor, lattice: Lattice, gold: _GoldInLattice, settings: Optimisation
) -> Tensor:
    """The gold words and tree against every path of the lattice and every tree over it."""
    words = settings.lattice_word_weight * at_spans(spans, lattice.starts, lattice.ends)
    costs = _mistake_costs(gold.is_gold, gold.projective_arcs, settings)
    trees = LatticeTrees(arcs, lattice, words, penalties=[costs])
    sentence, dependent, head = gold.projective_arcs
    return trees.log_partition().sum() - gold.total(trees.arcs[sentence, dependent], head)


def neural_losses(
    model: NeuralModel, gold: GoldBatch, settings: Optimisation, masks: ChartMasks | None = None
) -> dict[str, Tensor]:
    encoded, lengths = model.encode(gold.units), gold.units.lengths
    spans = model.spans(encoded.states, encoded.entries)
    kept = gold_grid = _as_grid(gold.lattice, *spans.shape[1:])
    losses = {"words": _segmentation_loss(spans, gold_grid, lengths)}
    if model.config.language.learns_sentences:
        losses["sentences"] = _sentence_loss(model.end_scores(encoded), gold)

    if model.network.loss == "crf":
        # No margin: the model is too sure of its training words to leave any rival within one.
        rivals = Segmentations(spans, lengths).prune(torch.inf, settings.lattice_density)
        kept = gold_grid | pad(rivals, (0, gold_grid.shape[2] - rivals.shape[2]))
    lattice = Lattice.from_spans(kept, lengths)
    placed = _GoldInLattice.of(gold, gold_grid, kept, lattice)
    words, buckets = model.word_vectors(encoded, lattice), distances(lattice)
    enriched, _ = model.with_supertags(words)
    arcs = model.arc_scores(enriched, lattice, buckets)
    if masks:
        arcs = arcs + _grammar_penalties(model, masks, words, lattice, placed)
    losses["heads"] = _head_loss(arcs, placed)
    if model.network.loss == "crf":
        losses["heads"] = losses["heads"] / 2
        losses["lattice"] = _lattice_loss(arcs, spans, lattice, placed, settings)

    real, (sentence, dependent, head) = gold.lattice.real, placed.arcs
    offsets = words.shape[1] * torch.arange(len(words), device=words.device)
    path = embedding(placed.nodes + offsets[:, None], words.flatten(0, 1))
    ends = (embedding(offsets[sentence] + i, enriched.flatten(0, 1)) for i in (dependent, head))
    upos, xpos = model.tag_scores(path[real])
    labels = model.labels(*ends, buckets[placed.arcs])
    losses["upos"] = _classification(upos, gold.upos[real])
    losses["xpos"] = _classification(xpos, gold.xpos[real]) / 2
    losses["labels"] = _classification(labels, gold.labels[real])
    if model.phrases and any(gold.phrases):
        losses["phrases"] = _phrase_loss(model.phrases, path, gold)
    return losses | _supertag_losses(model, path, gold)


def own_trees(gold: GoldBatch) -> OwnTrees:
    lexemes = at_spans(gold.units.hashes, gold.lattice.starts, gold.lattice.ends)
    return extend_hash(lexemes, gold.upos), gold.supertags[..., :2]


def _loglinear_crf_loss(model: LogLinearModel, gold: GoldBatch, settings: Optimisation) -> Tensor:
    emissions = model.emissions(gold.units)
    sentence, word = gold.lattice.real.nonzero(as_tuple=True)
    start, end = gold.lattice.starts[sentence, word], gold.lattice.ends[sentence, word]
    wider = max(0, int((end - start).max()) - emissions.shape[2])
    emissions = pad(emissions, (0, 0, 0, wider), value=-torch.inf)
    candidates = model.candidates(emissions, gold.units.lengths, settings.lattice_density)
    cells = sentence, start, end - start - 1, gold.upos[sentence, word]
    kept = candidates.kept
    kept[cells] = True
    lattice, words, shortfall = model.tagged_lattice(gold.units, candidates, own_trees(gold))
    scores = -settings.lattice_word_weight * shortfall.clamp(max=model.config.decoding.margin)
    trees = LatticeTrees(model.arc_odds(words, lattice), lattice, scores)
    node = torch.zeros_like(gold.heads)
    node[sentence, word] = (kept.flatten(1).cumsum(1).view_as(kept) - 1)[cells]
    head = node[sentence, gold.projective_heads[sentence, word]]
    return trees.log_partition().sum() - trees.arcs[sentence, node[sentence, word], head].sum()


def loglinear_losses(
    model: LogLinearModel, gold: GoldBatch, settings: Optimisation
) -> dict[str, Tensor]:
    lattice = gold.lattice
    tags = gold.upos.clamp(min=0)
    words = model.describe_words(gold.units, lattice, tags, lattice.real, own_trees(gold))
    arcs = (*lattice.real.nonzero(as_tuple=True), gold.heads[lattice.real])
    labels = model.label_scores(words, *arcs)
    losses = {"labels": _classification(labels, gold.labels[lattice.real])}
    if model.network.loss == "crf":
        losses["lattice"] = _loglinear_crf_loss(model, gold, settings)
    else:  # as in the paper, a two-class model decides whether each pair of words is linked
        odds = model.arc_odds(words, lattice)
        linked, pairs = torch.zeros_like(odds), odds.isfinite()
        linked[arcs] = 1
        losses["links"] = binary_cross_entropy_with_logits(
            odds[pairs], linked[pairs], reduction="sum"
        )
    if model.config.language.learns_sentences:
        losses["sentences"] = _sentence_loss(model.sentence_ends(gold.units), gold)
    return losses
