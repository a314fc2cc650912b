"""The scores of labels, under the user's masks."""

import torch
from jaxtyping import Float
from torch import Tensor

from vnparse.models.lattices import Arcs, ScoredLattice
from vnparse.models.model import Model

_ARCS_AT_ONCE = 20_000


def label_scores(model: Model, scored: ScoredLattice, arcs: Arcs) -> Float[Tensor, "arcs label"]:
    """They are log-probabilities if the batch has any mask, and otherwise not normalised."""
    if len(arcs.sentence) <= _ARCS_AT_ONCE:
        scores = model.score_labels(scored, arcs)
    else:
        parts = zip(*(column.split(_ARCS_AT_ONCE) for column in arcs), strict=True)
        scores = torch.cat([model.score_labels(scored, Arcs(*part)) for part in parts])
    if scored.label_masks:
        scores = scores.log_softmax(1)
    for mask in scored.label_masks:
        concerned = (arcs.sentence == mask.sentence) & mask.arcs[arcs.dependent, arcs.head]
        scores.masked_fill_(concerned[:, None] & mask.banned, -torch.inf)
    return scores
