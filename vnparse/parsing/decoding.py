"""From a scored lattice to ranked analyses. All is done on the model's device but the last copy."""

from dataclasses import dataclass, replace
from itertools import count

import torch
from jaxtyping import Float
from torch import Tensor

from vnparse.decoders import (
    LatticeTrees,
    ProjectiveTrees,
    Segmentations,
    SpanningTrees,
    TorchStructTrees,
)
from vnparse.decoders.labelling import BROKEN
from vnparse.models.config import Calibration, Decoding
from vnparse.models.lattices import Arcs, ScoredLattice
from vnparse.models.model import Model
from vnparse.models.spans import at_spans
from vnparse.parsing.analyses import Analyses
from vnparse.parsing.grammars import GrammarUse
from vnparse.parsing.ranking import Distribution, Ranked, TreeWords, penalised, ranked
from vnparse.parsing.tagging import ruled_tags, tags_and_labels
from vnparse.parsing.ud_rules import UdRules, badly_crossing

# Analyses that the tag trigram model chooses among, unless more are asked for.
RESCORED = 10
# Confidences have four decimals, and calibration is fitted to those.
LOGIT_EPSILON = 1e-4
# After so many searches, a mark whose arc still crosses another must attach to a neighbour.
_PATIENCE = 3


@dataclass
class Search:
    """How to look for dependency trees."""

    decoder: str
    grammars: GrammarUse
    ud_rules: UdRules | None = None
    k: int = 1
    rescore: bool = False
    calibration: Calibration | None = None  # None for no confidences
    backend: str = "native"


def decode(model: Model, scored: ScoredLattice, search: Search) -> Analyses:
    """Scores are log-probabilities when k > 1, plus the weighted tag score under `rescore`."""
    found = _best_trees(model, scored, search)
    if search.k > 1 and found.log_partition is not None:
        found.scores = found.scores - found.log_partition[:, None]
    if search.rescore:
        found = _rescored(model, scored, found, search.k)

    words = found.words or TreeWords.of(found.heads, scored.lattice)
    upos, labels = tags_and_labels(model, scored, found, words, search.grammars, search.ud_rules)
    sentence, node, _ = words.arcs
    analyses = Analyses(
        sizes=words.used.sum(2),
        scores=found.scores,
        nodes=node,
        starts=scored.lattice.starts[sentence, node],
        ends=scored.lattice.ends[sentence, node],
        heads=(words.heads + 1) * (words.heads != words.positions),
        upos=upos,
        xpos=scored.xpos[sentence, node],
        labels=labels,
        confidence=_confidence(model, scored, words.arcs, search),
        relaxed=found.relaxed,
    )
    return analyses.on_host()


def calibration_key(decoder: str, input_kind: str) -> str:
    """Given words leave the lattice one path, which makes `lattice` the same as `eisner`."""
    return f"{'eisner' if (decoder, input_kind) == ('lattice', 'words') else decoder} {input_kind}"


def calibrated(marginals: Tensor, calibration: Calibration) -> Tensor:
    return (calibration.slope * marginals.logit(LOGIT_EPSILON) + calibration.shift).sigmoid()


def word_probabilities(model: Model, scored: ScoredLattice) -> Float[Tensor, "batch words"]:
    search = Search("lattice", GrammarUse())
    return _distribution(scored, search, model.config.decoding).marginals().sum(2)


def _distribution(
    scored: ScoredLattice, search: Search, decoding: Decoding, temperature: float = 1
) -> Distribution:
    arcs = scored.arcs if temperature == 1 else scored.arcs / temperature
    if search.decoder == "lattice":
        words = decoding.word_weight * scored.words + decoding.word_bonus
        return LatticeTrees(arcs, scored.lattice, words / temperature)
    if search.decoder == "mst":
        return SpanningTrees(arcs, scored.lattice.sizes)
    eisner = TorchStructTrees if search.backend == "torch-struct" else ProjectiveTrees
    return eisner(arcs, scored.lattice.sizes)


def _best_trees(model: Model, scored: ScoredLattice, search: Search) -> Ranked:
    """Where arcs may cross, the search is repeated until no punctuation does in the best tree."""
    trees = _distribution(scored, search, model.config.decoding)
    k = max(search.k, RESCORED) if search.rescore else search.k
    grammar, bound = search.grammars.dependencies, search.grammars.bound

    def best(allowed: Distribution) -> Ranked:
        return grammar.search(scored, allowed, k, bound) if grammar else ranked(allowed, k)

    found = best(trees)
    if not (search.ud_rules and isinstance(trees, SpanningTrees)):
        return found
    marks = search.ud_rules.never_crossing[ruled_tags(scored)]
    position = torch.arange(marks.shape[1], device=marks.device)
    not_neighbours = (position[:, None] - position).abs() != 1
    masked = torch.zeros_like(trees.arcs, dtype=torch.bool)
    for attempt in count(1):
        heads = found.heads[:, 0]
        arcs = heads[..., None] == position if attempt < _PATIENCE else not_neighbours
        new = arcs & (marks & badly_crossing(heads))[..., None] & ~masked
        if not new.any():
            break
        masked |= new
        found = best(penalised(trees, -BROKEN * masked))
    return found


def _rescored(model: Model, scored: ScoredLattice, found: Ranked, k: int) -> Ranked:
    """The k best, once the tag trigram model has had its say."""
    used = found.heads >= 0
    in_order = (~used).byte().argsort(dim=2, stable=True)
    tags = scored.upos[:, None].expand_as(used).gather(2, in_order)
    tag_scores = model.tag_sequence_scores(tags.flatten(0, 1), used.sum(2).flatten())
    scores = found.scores + model.config.decoding.rescore_weight * tag_scores.view(used.shape[:2])
    scores, order = scores.sort(dim=1, descending=True, stable=True)
    order = order[:, :k, None].expand(-1, -1, used.shape[2])
    labels = None if found.labels is None else found.labels.gather(1, order)
    return replace(found, heads=found.heads.gather(1, order), scores=scores[:, :k], labels=labels)


def _confidence(model: Model, scored: ScoredLattice, arcs: Arcs, search: Search) -> Tensor | None:
    if not search.calibration:
        return None
    temperature, (sentence, word, head) = search.calibration.temperature, arcs
    marginals = _distribution(scored, search, model.config.decoding, temperature).marginals()
    chance = marginals[sentence, word, head]
    if cuts := scored.segmentations:  # those marginals took the words for granted
        spans = Segmentations(cuts.spans / temperature, cuts.lengths).marginals()
        sure = at_spans(spans, scored.lattice.starts, scored.lattice.ends)
        chance = chance * sure[sentence, word] * sure[sentence, head].where(head != word, 1)
    return calibrated(chance, search.calibration)
