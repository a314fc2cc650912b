"""Gathers what the input, a dictionary and a user's constraints say into masks for a batch."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import torch
from jaxtyping import Int
from torch import Tensor

from vnparse.decoders import Lattice
from vnparse.devices import upload
from vnparse.models.lattices import Arcs, LabelMask, ScoredLattice
from vnparse.models.masks import SpanMasks, span_list
from vnparse.models.model import Model
from vnparse.parsing.constraints import BatchConstraints, span_array
from vnparse.parsing.instances import Instance
from vnparse.parsing.labels import label_scores
from vnparse.text.dictionary import Dictionary
from vnparse.text.units import Integers, lone_units, may_have_lone_units
from vnparse.trees.constraints import Span

_NO_SPANS, _ONE_UNIT = np.zeros((0, 2), np.int64), np.array([0, 1])


def _known_words(
    instance: Instance, dictionary: Dictionary | None, mode: str
) -> tuple[Integers, Integers]:
    """The forced and the preferred spans of a sentence."""
    if instance.words is not None:
        return instance.words, _NO_SPANS
    lone = lone_units(instance.units)
    solo = lone[:, None] + _ONE_UNIT
    if not dictionary:
        return solo, _NO_SPANS
    matches = dictionary.matches(instance.units, overlapping=mode == "prefer")
    in_a_match = ((matches[:, :1] <= lone) & (lone < matches[:, 1:])).any(0)
    if mode == "prefer":
        return solo[~in_a_match], matches
    return np.concatenate([solo[~in_a_match], matches]), _NO_SPANS


def span_masks(
    instances: Sequence[Instance],
    constraints: BatchConstraints,
    dictionary: Dictionary | None,
    dictionary_mode: str,
) -> SpanMasks:
    known = [(_NO_SPANS, _NO_SPANS)] * len(instances)
    suspects = may_have_lone_units([instance.units for instance in instances])
    for row, instance in enumerate(instances):
        if suspects[row] or dictionary or instance.words is not None:
            known[row] = _known_words(instance, dictionary, dictionary_mode)
    for row, own in constraints.items():
        known[row] = own.known_words(*known[row])
    forced, preferred = zip(*known, strict=True)
    masks = SpanMasks(span_list(forced), span_list(preferred))
    if not constraints:
        return masks

    def listed(spans: dict[int, list[Span]]) -> Tensor:
        return span_list([span_array(spans.get(row, [])) for row in range(len(instances))])

    masks.forbidden = listed({row: list(own.banned) for row, own in constraints.items()})
    tags = {row: own.banned_tags() for row, own in constraints.items()}
    if rows := [banned for own in tags.values() for banned in own.values()]:
        spans = listed({row: list(own) for row, own in tags.items()})
        masks.banned_tags = spans, torch.tensor(rows)
    return masks


def with_user_masks(
    model: Model, scored: ScoredLattice, constraints: BatchConstraints
) -> ScoredLattice:
    """An arc whose labels are restricted also loses the probability of the others."""
    arcs, restricted = scored.arcs.clone(), torch.zeros_like(scored.arcs, dtype=torch.bool)
    label_masks = []
    for row, own in constraints.items():
        arcs[row] += own.arc_mask(scored, row)
        for cells, banned in own.label_masks(scored, row):
            label_masks.append(LabelMask(row, cells, banned))
            restricted[row] |= cells
    scored = replace(scored, arcs=arcs, label_masks=tuple(label_masks))
    if label_masks:
        some = Arcs(*(restricted & arcs.isfinite()).nonzero(as_tuple=True))
        if len(some.sentence):
            arcs[tuple(some)] += label_scores(model, scored, some).logsumexp(1)
    return scored


def given_upos(
    instances: Sequence[Instance], names: list[str | None], lattice: Lattice
) -> Int[Tensor, "batch words"]:
    """The tag that the input gives each word, or -1."""
    numbers = {name: number for number, name in enumerate(names) if name}
    by_unit = np.full((len(instances), max(len(instance.units) for instance in instances)), -1)
    for row, instance in zip(by_unit, instances, strict=True):
        if instance.words is not None and instance.passage.given:
            row[instance.words[:, 0]] = [
                numbers.get(word.upos or "", -1) for word in instance.passage.given.words
            ]
    return upload(by_unit, lattice.starts.device).gather(1, lattice.starts)
