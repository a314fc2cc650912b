"""The scores of labels, under the user's masks."""

import torch
from jaxtyping import Float
from torch import Tensor

from vnparse.models.lattices import Arcs, ScoredLattice
from vnparse.models.model import Model

_ARCS_AT_ONCE = 20_000


def label_scores(model: Model, scored: ScoredLattice, arcs: Arcs) -> Float[Tensor, "arcs label"]:
    """They are log-probabilities if the batch has any mask, and otherwise not normalised."""
    parts = zip(*(column.split(_ARCS_AT_ONCE) for column in arcs), strict=True)
    blocks = [model.score_labels(scored, Arcs(*part)) for part in parts]
    scores = blocks[0] if len(blocks) == 1 else torch.cat(blocks)
    if scored.label_masks:
        scores = scores.log_softmax(1)
    for mask in scored.label_masks:
        concerned = (arcs.sentence == mask.sentence) & mask.arcs[arcs.dependent, arcs.head]
        scores.masked_fill_(concerned[:, None] & mask.banned, -torch.inf)
    return scores
