"""A grammar's part in the search for a dependency tree."""

from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from typing import NamedTuple

import torch
from jaxtyping import Bool, Float, Int
from torch import Tensor
from torch.nn.functional import embedding, normalize, pad

from vnparse.decoders import ProjectiveTrees, SpanningTrees
from vnparse.decoders.frames import FramedTrees, framed_trees
from vnparse.errors import InputError
from vnparse.grammars import Dig, Ltag
from vnparse.grammars.dig import symbol
from vnparse.grammars.inventory import BACK_OFF
from vnparse.grammars.tensors import DigTensors, LtagTensors
from vnparse.models.model import Model, ScoredLattice
from vnparse.models.spans import SpanTable, at_spans, extend_hash
from vnparse.text.units import UnitCutter
from vnparse.trees.phrases import unescape

Distribution = ProjectiveTrees | SpanningTrees

# A hard constraint is a penalty that no score outweighs, so it gives way only where it must.
PROHIBITIVE = 200.0
# No frame scores lower than this below a word's best, in nats.
_WORST_FRAME = -8.0
# Two templates less likely than this to combine are taken not to.
_UNCOMBINABLE = 0.01
_LINKING_TAGS = ("ADP", "CCONJ", "SCONJ")


class _Beam(NamedTuple):
    """The frame decoder sees what is within `margin` nats of the best, and `most` of each kind."""

    margin: float
    most: int


_NARROW, _WIDE = _Beam(2.5, 3), _Beam(15, 6)


@dataclass
class Ranked:
    heads: Int[Tensor, "batch k words"]
    scores: Float[Tensor, "batch k"]
    log_partition: Float[Tensor, " batch"] | None = None  # known for k > 1
    labels: Int[Tensor, "batch k words"] | None = None  # or else each arc has its best
    relaxed: Bool[Tensor, " batch"] | None = None


def _penalised(trees: Distribution, penalties: Tensor) -> Distribution:
    changed = copy(trees)
    changed.arcs = trees.arcs + penalties
    return changed


def ranked(trees: Distribution, k: int, violations: Tensor | None = None) -> Ranked:
    """The k best, of those with the fewest of the arcs that are `violations`."""
    if violations is not None:
        trees = _penalised(trees, -PROHIBITIVE * violations)
    found = Ranked(*trees.topk(k), trees.log_partition() if k > 1 else None)
    if violations is not None:
        heads = found.heads.mT
        badness = (violations.gather(2, heads.clamp(min=0)) & (heads >= 0)).sum(1)
        worse = badness > badness[:, :1]
        found.heads[worse], found.scores[worse], found.relaxed = -1, -torch.inf, badness[:, 0] > 0
    return found


def _below_best(scores: Tensor) -> Tensor:
    return (scores - scores.amax(-1, keepdim=True)).clamp_(min=_WORST_FRAME)


def _every_word(scored: ScoredLattice) -> tuple[Tensor, Tensor]:
    sentence, word = scored.lattice.real.nonzero(as_tuple=True)
    return sentence, word


class DigGuide:
    def __init__(self, grammar: Dig, model: Model, cutter: UnitCutter) -> None:
        self.config, inventory = model.config, model.config.inventory
        self.tensors = DigTensors(grammar, inventory.upos, inventory.labels)
        if len(inventory.labels) > 1 and not self.tensors.tables.licensed.any():
            known = ", ".join(map(symbol, inventory.upos))
            raise InputError(f"the grammar has no arc with this model's labels and tags ({known})")
        self.predicted = None
        if model.config.network.kind == "neural" and inventory.frames:
            numbers = {name: number for number, name in enumerate(inventory.frames)}
            names = [*map(str, self.tensors.frames), ""]
            self.predicted = torch.tensor([numbers.get(name, len(numbers)) for name in names])
        else:
            self._count(grammar, model, cutter)

    def _count(self, grammar: Dig, model: Model, cutter: UnitCutter) -> None:
        """Frame scores for each tag, then for each word with its tag, backed off to the tag's."""
        tags, frames = self.tensors.tags, self.tensors.numbers
        words: dict[str, int] = {}
        uses = [
            (words.setdefault(word, len(words)), *own, use.count)
            for tree, entry in grammar.trees.items()
            if tree.tag in tags
            for own in [(tags[tree.tag], frames[tree.frame])]
            for word, use in entry.words.items()
        ]
        columns = torch.tensor(uses, dtype=torch.double).view(-1, 4).T
        (word, tag, frame), amounts = columns[:3].long(), columns[3].float()
        lexemes = model.word_hashes(list(map(unescape, words)), cutter).cpu()
        keys, entry = extend_hash(lexemes[word], tag).unique(return_inverse=True)
        general = BACK_OFF * normalize(self.tensors.counts, 1, 1)
        counts = general[torch.zeros_like(keys).scatter_(0, entry, tag)]
        counts.index_put_((entry, frame), amounts, accumulate=True)
        self.scores = _below_best(torch.cat([general, counts]).add_(1e-9).log_()).to(model.device)
        self.lexicon = SpanTable.of(keys, torch.zeros(len(keys), 0)).to(model.device)

    def _frame_scores(self, scored: ScoredLattice, tags: Tensor) -> Tensor:
        """From the model's supertagger, or else from counts."""
        if self.predicted is not None and scored.frames is not None:
            scores = pad(scored.frames, (0, 1), value=-1e4)
            return _below_best(scores.index_select(2, self.predicted.to(tags.device)))
        lexemes = at_spans(scored.hashes, scored.lattice.starts, scored.lattice.ends)
        rows = self.lexicon.rows(extend_hash(lexemes, tags))
        return embedding(
            torch.where(rows > 0, rows - 1 + len(self.tensors.counts), tags), self.scores
        )

    def search(
        self, scored: ScoredLattice, trees: Distribution, k: int, bound: int | None
    ) -> Ranked:
        """Frames need a projective decoder; any other is told of unlicensed arcs alone."""
        tags, words = torch.zeros_like(scored.lattice.starts), _every_word(scored)
        tags[words] = scored.tags(*words)[0]
        unlicensed, penalty = self.tensors.unlicensed(tags), self.config.decoding.violation_penalty
        near = _penalised(trees, -penalty * unlicensed)
        if isinstance(near, SpanningTrees):
            return ranked(near, k, None if bound is None else unlicensed)
        frames = self._frame_scores(scored, tags).mul_(self.config.decoding.frame_weight)

        def within(beam: _Beam) -> FramedTrees:
            kept = near._near_best(k, *beam)
            cells = kept[0].nonzero()
            return framed_trees(
                scored.lattice,
                cells,
                trees.arcs[tuple(cells.T)],
                torch.cat([scored.labels(*some.T) for some in cells.split(20_000)]),
                kept[1:],
                tags,
                frames,
                self.tensors.tables,
                penalty=penalty,
                bound=bound,
                margin=beam.margin,
                most=beam.most,
                k=k,
            )

        try:
            found = within(_NARROW)
        except OverflowError:
            return ranked(near, k, None if bound is None else unlicensed)
        if bound is not None and (over := found.badness > bound).any():
            near.lengths = near.lengths * over
            with suppress(OverflowError):
                for kept, wider in zip(found, within(_WIDE), strict=True):
                    kept[over] = wider[over]
        relaxed = None if bound is None else found.badness > bound
        return Ranked(found.heads, found.scores, found.log_partition, found.labels, relaxed)


class LtagGuide:
    def __init__(self, grammar: Ltag, model: Model) -> None:
        self.config, inventory = model.config, model.config.inventory
        numbers = {str(template): number for number, template in enumerate(grammar.trees)}
        rows = [numbers.get(name) for name in inventory.templates]
        self.tensors = LtagTensors(grammar._automata, rows)
        self.links = torch.tensor([tag in _LINKING_TAGS for tag in inventory.upos]).float()

    def search(
        self, scored: ScoredLattice, trees: Distribution, k: int, bound: int | None
    ) -> Ranked:
        assert scored.templates
        words, links = _every_word(scored), torch.zeros_like(scored.words)
        links[words] = self.links.to(links.device)[scored.tags(*words)[0]]
        chance = self.tensors.combinable(scored.templates(*words).exp(), scored.lattice.real, links)
        penalties = self.config.decoding.ltag_weight * chance.clamp(min=_UNCOMBINABLE).log()
        violations = None if bound is None else chance < _UNCOMBINABLE
        return ranked(_penalised(trees, penalties), k, violations)
