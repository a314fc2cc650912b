"""A DIG's part in the search for a dependency tree.

Its unlicensed arcs are penalties in the decoder's chart. Frames and labels can only lower the
score of a tree further, so a best tree that loses nothing by them is the best of all. Only the
other sentences go to the host, for a search that scores whole frames.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import torch
from jaxtyping import Bool, Float, Int
from torch import Tensor
from torch.nn.functional import embedding, normalize, pad

from vnparse.decoders import Lattice, SpanningTrees
from vnparse.decoders.frames import FramedTrees, framed_trees, near_best
from vnparse.devices import download, true_cells, upload
from vnparse.errors import InputError
from vnparse.extension import has_kernels
from vnparse.grammars import Dig
from vnparse.grammars.dig import symbol
from vnparse.grammars.inventory import BACK_OFF
from vnparse.grammars.tensors import DigTensors
from vnparse.models.lattices import Arcs, ScoredLattice
from vnparse.models.model import Model
from vnparse.models.spans import SpanTable, at_spans, extend_hash
from vnparse.parsing.labels import label_scores
from vnparse.parsing.ranking import Distribution, Ranked, TreeWords, penalised, ranked
from vnparse.text.units import UnitTokenizer
from vnparse.trees.phrases import unescape

# No frame scores lower than this below a word's best, in nats.
_WORST_FRAME = -8.0


class _Beam(NamedTuple):
    """The frame decoder sees what is within `margin` nats of the best, and `most` of each kind."""

    margin: float
    most: int


_NARROW, _WIDE = _Beam(2.5, 3), _Beam(15, 6)


@dataclass
class _OnHost:
    """What the search needs of the sentences that are left to it."""

    rows: Int[Tensor, " batch"]  # their numbers in the whole batch
    lattice: Lattice
    tags: Int[Tensor, "batch words"]
    arcs: Float[Tensor, "batch dependent head"]
    penalised_arcs: Float[Tensor, "batch dependent head"]
    frames: Float[Tensor, "batch words frame"]


def _below_best(scores: Tensor) -> Tensor:
    return (scores - scores.amax(-1, keepdim=True)).clamp_(min=_WORST_FRAME)


def _at(values: Tensor, index: Tensor) -> Tensor:
    return values.gather(-1, index.clamp(min=0)[..., None])[..., 0]


class _FrameScorer:
    """Scores a word's frames by the model's supertagger, or else by the grammar's counts."""

    def __init__(
        self, grammar: Dig, tensors: DigTensors, model: Model, tokenizer: UnitTokenizer
    ) -> None:
        self.model, self.predicted = model, None
        learned = model.config.inventory.frames
        if model.config.network.kind == "neural" and learned:
            numbers = {name: number for number, name in enumerate(learned)}
            names = [*map(str, tensors.frames), ""]
            columns = torch.tensor([numbers.get(name, len(numbers)) for name in names])
            self.predicted = upload(columns, model.device)
        else:
            self._count(grammar, tensors, tokenizer)

    def _count(self, grammar: Dig, tensors: DigTensors, tokenizer: UnitTokenizer) -> None:
        """Frame scores for each tag, then for each word with its tag, backed off to the tag's."""
        words: dict[str, int] = {}
        uses = []
        for tree, entry in grammar.trees.items():
            if tree.tag in tensors.tags:
                own = tensors.tags[tree.tag], tensors.numbers[tree.frame]
                for text, use in entry.words.items():
                    uses.append((words.setdefault(text, len(words)), *own, use.count))
        columns = torch.tensor(uses, dtype=torch.double).view(-1, 4).T
        (word, tag, frame), amounts = columns[:3].long(), columns[3].float()
        lexemes = self.model.word_hashes(list(map(unescape, words)), tokenizer).cpu()
        keys, row = extend_hash(lexemes[word], tag).unique(return_inverse=True)
        general = BACK_OFF * normalize(tensors.counts, 1, 1)
        counts = general[torch.zeros_like(keys).scatter_(0, row, tag)]
        counts.index_put_((row, frame), amounts, accumulate=True)
        scores = _below_best(torch.cat([general, counts]).add_(1e-9).log_())
        self.tags, self.scores = len(general), upload(scores, self.model.device)
        self.lexicon = SpanTable.of(keys, torch.zeros(len(keys), 0)).to(self.model.device)

    def __call__(self, scored: ScoredLattice) -> Float[Tensor, "batch words frame"]:
        if self.predicted is not None:
            scores = pad(self.model.score_frames(scored), (0, 1), value=-1e4)
            return _below_best(scores.index_select(2, self.predicted))
        lexemes = at_spans(scored.hashes, scored.lattice.starts, scored.lattice.ends)
        rows = self.lexicon.rows(extend_hash(lexemes, scored.upos))
        return embedding(torch.where(rows > 0, rows - 1 + self.tags, scored.upos), self.scores)


class DigValency:
    def __init__(self, grammar: Dig, model: Model, tokenizer: UnitTokenizer) -> None:
        self.model, inventory = model, model.config.inventory
        self.tensors = DigTensors(grammar, inventory.upos, inventory.labels, model.device)
        if len(inventory.labels) > 1 and not self.tensors.tables.licensed.any():
            known = ", ".join(map(symbol, inventory.upos))
            raise InputError(f"the grammar has no arc with this model's labels and tags ({known})")
        self._frame_scores = _FrameScorer(grammar, self.tensors, model, tokenizer)

    def search(
        self, scored: ScoredLattice, trees: Distribution, k: int, bound: int | None
    ) -> Ranked:
        """Frames need a compiled projective decoder; any other hears only of unlicensed arcs."""
        decoding = self.model.config.decoding
        unlicensed = self.tensors.unlicensed(scored.upos)
        first_order = penalised(trees, -decoding.violation_penalty * unlicensed)
        violations = None if bound is None else unlicensed
        if isinstance(trees, SpanningTrees) or not has_kernels():
            return ranked(first_order, k, violations)

        frames = None
        if decoding.frame_weight:
            frames = self._frame_scores(scored).mul_(decoding.frame_weight)
        if k == 1:
            found, unsettled = self._best_and_unsettled(scored, first_order, frames, bound)
        else:
            found, unsettled = _no_trees(scored, k), torch.ones_like(trees.lengths).bool()
        unsettled, sizes = download(unsettled, scored.lattice.sizes)
        if bound is not None:
            found.relaxed = torch.zeros_like(trees.lengths).bool()
        if not unsettled.any():
            return found

        part = self._on_host(scored, trees.arcs, frames, unsettled.nonzero()[:, 0], sizes)
        try:
            framed = self._search_on_host(scored, part, k, bound)
        except OverflowError:
            return ranked(first_order, k, violations)
        return _with_rows(found, part.rows, framed, bound)

    def badness(
        self, tags: Int[Tensor, "batch words"], heads: Tensor, labels: Tensor
    ) -> Int[Tensor, "batch k"]:
        """The violations in trees whose heads and labels are `[batch, k, words]`."""
        tags = tags[:, None].expand_as(heads)
        arcs = _at(self.tensors.unlicensed_labels(tags, heads), labels)
        frames = self.tensors.unattested(tags, self.tensors.frames_of(heads, labels))
        return arcs.sum(2) + (frames & (heads >= 0)).sum(2)

    def _best_and_unsettled(
        self, scored: ScoredLattice, trees: Distribution, frames: Tensor | None, bound: int | None
    ) -> tuple[Ranked, Bool[Tensor, " batch"]]:
        """The best first-order trees, and which of them lose anything by a label or a frame."""
        found = ranked(trees, 1)
        found.words = TreeWords.of(found.heads, scored.lattice)
        found.label_scores = label_scores(self.model, scored, found.words.arcs)
        found.labels = found.words.padded(found.label_scores.max(1).indices)
        heads, labels = found.heads[:, 0], found.labels[:, 0]

        unlicensed = self.tensors.unlicensed_labels(scored.upos, heads)
        loses = _at(unlicensed, labels)
        if bound is None:  # an arc with no licensed label has paid already
            loses &= ~unlicensed.all(2)
        frame = self.tensors.frames_of(heads, labels)
        loses |= self.tensors.unattested(scored.upos, frame)
        if frames is not None:
            loses |= _at(frames, frame) < 0
        return found, (loses & (heads >= 0)).any(1)

    def _on_host(
        self,
        scored: ScoredLattice,
        arcs: Tensor,
        frames: Tensor | None,
        rows: Tensor,
        sizes: Tensor,
    ) -> _OnHost:
        """`rows` and `sizes` are on the host. The scores of padding are not sent."""
        sizes, whole = sizes[rows], scored.lattice
        n, there = int(sizes.max()), upload(rows, arcs.device)
        real = torch.arange(n) < sizes[:, None]
        pairs = real[:, :, None] & real[:, None]
        cells = true_cells(upload(pairs, arcs.device), int(pairs.sum()))
        sent = [part[there, :n] for part in (whole.starts, whole.ends, scored.upos)]
        sent += [whole.units[there], arcs[there, :n, :n].flatten()[cells]]
        if frames is not None:
            sent.append(frames[there, :n][upload(real.nonzero().T, arcs.device).unbind()])
        starts, ends, tags, units, arc_scores, *frame_scores = download(*sent)

        arcs = torch.zeros(pairs.shape).masked_scatter_(pairs, arc_scores)
        frames = torch.zeros(*real.shape, len(self.tensors.frames) + 1)
        if frame_scores:
            frames[real] = frame_scores[0]
        penalties = -self.model.config.decoding.violation_penalty * self.tensors.unlicensed(tags)
        lattice = Lattice(starts, ends, sizes, units)
        return _OnHost(rows, lattice, tags, arcs, arcs + penalties, frames)

    def _search_on_host(
        self, scored: ScoredLattice, part: _OnHost, k: int, bound: int | None
    ) -> FramedTrees:
        """A sentence that the narrow beam leaves over the bound gets the wide one."""
        found = self._within(_NARROW, scored, part, k, bound)
        if bound is not None and (over := found.badness > bound).any():
            lattice = replace(part.lattice, sizes=part.lattice.sizes * over)
            with suppress(OverflowError):
                wider = self._within(_WIDE, scored, replace(part, lattice=lattice), k, bound)
                for kept, new in zip(found, wider, strict=True):
                    kept[over] = new[over]
        return found

    def _within(
        self, beam: _Beam, scored: ScoredLattice, part: _OnHost, k: int, bound: int | None
    ) -> FramedTrees:
        kept = near_best(part.lattice, part.penalised_arcs, k, *beam)
        cells = kept[0].nonzero()
        sentence, dependent, head = cells.T
        asked = upload(torch.stack([part.rows[sentence], dependent, head]), scored.arcs.device)
        (labels,) = download(label_scores(self.model, scored, Arcs(*asked)))
        return framed_trees(
            part.lattice,
            cells,
            part.arcs[sentence, dependent, head],
            labels,
            kept[1:],
            part.tags,
            part.frames,
            self.tensors.tables,
            penalty=self.model.config.decoding.violation_penalty,
            bound=bound,
            margin=beam.margin,
            most=beam.most,
            k=k,
        )


def _no_trees(scored: ScoredLattice, k: int) -> Ranked:
    batch, n = scored.upos.shape
    heads = scored.upos.new_full((batch, k, n), -1)
    scores = scored.arcs.new_full((batch, k), -torch.inf)
    return Ranked(heads, scores, scores[:, 0].clone(), heads.clone())


def _with_rows(found: Ranked, rows: Tensor, framed: FramedTrees, bound: int | None) -> Ranked:
    """Writes what the host found over those sentences' rows."""
    padding = 0, found.heads.shape[2] - framed.heads.shape[2]
    changes = [
        (found.heads, pad(framed.heads, padding, value=-1)),
        (found.labels, pad(framed.labels, padding, value=-1)),
        (found.scores, framed.scores),
        (found.log_partition, framed.log_partition),
        (found.relaxed, framed.badness > (bound or 0)),
    ]
    rows = upload(rows, found.heads.device)
    for target, values in changes:
        if target is not None:
            target[rows] = upload(values, target.device)
    return replace(found, words=None, label_scores=None)
