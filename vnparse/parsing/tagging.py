"""Gives the words of chosen trees their tags and labels."""

import torch
from jaxtyping import Float, Int
from torch import Tensor

from vnparse.decoders.labelling import Labelling, best_labelling
from vnparse.models.lattices import ScoredLattice
from vnparse.models.model import Model
from vnparse.parsing.grammars import GrammarUse
from vnparse.parsing.labels import label_scores
from vnparse.parsing.ranking import PROHIBITIVE, Ranked, TreeWords
from vnparse.parsing.ud_rules import UdRules
from vnparse.parsing.valency import DigValency

# How far the label that a grammar chose is put ahead of the others, in nats
_HEAD_START = 1e-3


def ruled_tags(scored: ScoredLattice) -> Int[Tensor, "batch words"]:
    """The tags that UD's rules go by: those that the input gives and keeps, or else the best."""
    given = scored.given_upos
    return scored.upos if given is None else given.where(given >= 0, scored.upos)


def tags_and_labels(
    model: Model,
    scored: ScoredLattice,
    found: Ranked,
    words: TreeWords,
    grammars: GrammarUse,
    rules: UdRules | None,
) -> Labelling:
    """Each word's best, or the best that UD's rules allow. A bound on badness wins over those."""
    sentence, node, _ = words.arcs
    if not rules and found.labels is not None:
        return Labelling(scored.upos[sentence, node], words.packed(found.labels))
    labels = _label_scores(model, scored, found, words)
    if not rules:
        return Labelling(scored.upos[sentence, node], labels.max(1).indices)

    tags = scored.tag_scores[sentence, node]
    if scored.given_upos is not None:
        tags = _pinned(tags, scored.given_upos[sentence, node])
    dig, bound = grammars.dependencies, grammars.bound
    if not isinstance(dig, DigValency) or bound is None:
        return _best_allowed(words, tags, labels, rules)

    # The search met the bound with these tags, and perhaps with these labels alone.
    tags = _pinned(scored.tag_scores[sentence, node], scored.upos[sentence, node])
    if found.labels is None:
        return _best_allowed(words, tags, labels, rules)
    every_rank = scored.upos[:, None].expand_as(found.heads)
    unlicensed = words.packed(dig.tensors.unlicensed_labels(every_rank, found.heads))
    allowed = _best_allowed(words, tags, labels - PROHIBITIVE * unlicensed, rules)
    relabelled = words.padded(allowed.labels)
    before, after = (
        dig.badness(scored.upos, found.heads, own) for own in (found.labels, relabelled)
    )
    within_bound = after <= before.clamp(min=bound)
    kept = relabelled.where(within_bound[..., None], found.labels)
    return Labelling(allowed.tags, words.packed(kept))


def _label_scores(
    model: Model, scored: ScoredLattice, found: Ranked, words: TreeWords
) -> Float[Tensor, "row label"]:
    """A label that a grammar has chosen comes first."""
    if found.label_scores is not None:
        return found.label_scores
    scores = label_scores(model, scored, words.arcs)
    if found.labels is not None:
        chosen = words.packed(found.labels).clamp(min=0)
        scores.scatter_(1, chosen[:, None], scores.amax(1, keepdim=True) + _HEAD_START)
    return scores


def _pinned(scores: Float[Tensor, "words tag"], tags: Int[Tensor, " words"]) -> Tensor:
    """Leaves each word no tag but this one, unless that is -1."""
    is_it = tags[:, None] == torch.arange(scores.shape[1], device=tags.device)
    return is_it.log().where(tags[:, None] >= 0, scores)


def _best_allowed(words: TreeWords, tags: Tensor, labels: Tensor, rules: UdRules) -> Labelling:
    sizes, longest = words.used.sum(2).flatten(), words.used.shape[2]
    return best_labelling(words.heads, sizes, longest, tags, labels, rules.labelling)
