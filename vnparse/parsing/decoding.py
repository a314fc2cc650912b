"""From a scored lattice to ranked analyses, each a row of arrays with a place for every word."""

from dataclasses import dataclass

import torch
from jaxtyping import Bool, Float, Int
from torch import Tensor

from vnparse.decoders import LatticeTrees, ProjectiveTrees, Segmentations, SpanningTrees
from vnparse.models.config import Calibration, Decoding
from vnparse.models.model import Model, ScoredLattice
from vnparse.models.spans import at_spans
from vnparse.parsing.grammars import Roles
from vnparse.parsing.guides import Distribution, ranked

# Analyses that the tag trigram model chooses among, unless more are asked for.
RESCORED = 10
# Confidences have four decimals, and calibration is fitted to those.
LOGIT_EPSILON = 1e-4


@dataclass
class Analyses:
    """The word tensors list the words of every analysis, by sentence, rank and position."""

    sizes: Tensor  # [batch, k] words in each analysis; 0 where there is none
    scores: Float[Tensor, "batch k"]
    nodes: Tensor  # places in the lattice
    starts: Tensor
    ends: Tensor
    heads: Tensor
    upos: Tensor
    xpos: Tensor
    labels: Tensor
    confidence: Tensor | None
    relaxed: Bool[Tensor, " batch"] | None

    def paths(self) -> tuple[Tensor, Int[Tensor, "batch words"], Tensor]:
        """For k = 1: every sentence's number, its padded places in the lattice, and its size."""
        sizes = self.sizes[:, 0]
        nodes = torch.nn.utils.rnn.pad_sequence(list(self.nodes.split(sizes.tolist())), True)
        return torch.arange(len(sizes), device=sizes.device), nodes, sizes


def calibration_key(decoder: str, input_kind: str) -> str:
    """Given words leave the lattice one path, which makes `lattice` the same as `eisner`."""
    return f"{'eisner' if (decoder, input_kind) == ('lattice', 'words') else decoder} {input_kind}"


def calibrated(marginals: Tensor, calibration: Calibration) -> Tensor:
    return (calibration.slope * marginals.logit(LOGIT_EPSILON) + calibration.shift).sigmoid()


def _distribution(
    scored: ScoredLattice, decoder: str, decoding: Decoding, temperature: float = 1
) -> Distribution:
    arcs = scored.arcs if temperature == 1 else scored.arcs / temperature
    if decoder == "lattice":
        words = decoding.word_weight * scored.words + decoding.word_bonus
        return LatticeTrees(arcs, scored.lattice, words / temperature)
    return (SpanningTrees if decoder == "mst" else ProjectiveTrees)(arcs, scored.lattice.sizes)


def word_probabilities(model: Model, scored: ScoredLattice) -> Float[Tensor, "batch words"]:
    return _distribution(scored, "lattice", model.config.decoding).marginals().sum(2)


def _tag_scores(model: Model, scored: ScoredLattice, heads: Tensor) -> Float[Tensor, "batch k"]:
    used: Bool[Tensor, "batch k words"] = heads >= 0
    sentence, word = used.any(1).nonzero(as_tuple=True)
    tags = torch.zeros_like(heads[:, 0])
    tags[sentence, word] = scored.tags(sentence, word)[0]
    in_order = (~used).byte().argsort(dim=2, stable=True)
    paths = tags[:, None].expand_as(heads).gather(2, in_order)
    return model.tag_sequence_scores(paths.flatten(0, 1), used.sum(2).flatten()).view(
        used.shape[:2]
    )


def decode(
    model: Model,
    scored: ScoredLattice,
    decoder: str,
    k: int,
    rescore: bool,
    calibration: Calibration | None,
    roles: Roles,
) -> Analyses:
    """Scores are log-probabilities when k > 1, plus the weighted tag score under `rescore`."""
    decoding = model.config.decoding
    distribution = _distribution(scored, decoder, decoding)
    wanted = max(k, RESCORED) if rescore else k
    if roles.guide:
        found = roles.guide.search(scored, distribution, wanted, roles.bound)
    else:
        found = ranked(distribution, wanted)
    heads, scores, labels = found.heads, found.scores, found.labels
    if k > 1 and found.log_partition is not None:
        scores = scores - found.log_partition[:, None]
    if rescore:
        scores = scores + decoding.rescore_weight * _tag_scores(model, scored, heads)
        scores, order = (part[:, :k] for part in scores.sort(dim=1, descending=True, stable=True))
        order = order[..., None].expand(-1, -1, heads.shape[2])
        heads, labels = heads.gather(1, order), None if labels is None else labels.gather(1, order)
    used = heads >= 0
    sentence, rank, word = used.nonzero(as_tuple=True)
    head = heads[used]
    confidence = None
    if calibration:
        marginals = _distribution(scored, decoder, decoding, calibration.temperature).marginals()
        chance = marginals[sentence, word, head]
        if cuts := scored.segmentations:  # these marginals took the words for granted
            spans = Segmentations(cuts.spans / calibration.temperature, cuts.lengths).marginals()
            sure = at_spans(spans, scored.lattice.starts, scored.lattice.ends)
            chance = chance * sure[sentence, word] * sure[sentence, head].where(head != word, 1)
        confidence = calibrated(chance, calibration)
    return Analyses(
        used.sum(2),
        scores,
        word,
        scored.lattice.starts[sentence, word],
        scored.lattice.ends[sentence, word],
        used.cumsum(2)[sentence, rank, head] * (head != word),
        *scored.tags(sentence, word),
        scored.labels(sentence, word, head).argmax(1) if labels is None else labels[used],
        confidence,
        found.relaxed,
    )
