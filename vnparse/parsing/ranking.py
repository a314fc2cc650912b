"""The k best dependency trees of a batch, and the words in them."""

from copy import copy
from dataclasses import dataclass
from typing import NamedTuple

import torch
from jaxtyping import Bool, Float, Int
from torch import Tensor

from vnparse.decoders import Lattice, ProjectiveTrees, SpanningTrees
from vnparse.devices import packed_rows, true_cells
from vnparse.models.lattices import Arcs

Distribution = ProjectiveTrees | SpanningTrees

# A hard constraint is a penalty that no score outweighs, so it gives way only where it must.
PROHIBITIVE = 200.0


@dataclass
class Ranked:
    """Words are places in the lattice. A head is -1 where a tree leaves the word out."""

    heads: Int[Tensor, "batch k words"]
    scores: Float[Tensor, "batch k"]
    log_partition: Float[Tensor, " batch"] | None = None  # known for k > 1
    labels: Int[Tensor, "batch k words"] | None = None  # where a grammar has chosen them
    relaxed: Bool[Tensor, " batch"] | None = None
    # Where the search has needed them already. Each word then has its best label.
    words: "TreeWords | None" = None
    label_scores: Float[Tensor, "row label"] | None = None


def penalised(trees: Distribution, penalties: Tensor) -> Distribution:
    changed = copy(trees)
    changed.arcs = trees.arcs + penalties
    return changed


def ranked(trees: Distribution, k: int, violations: Tensor | None = None) -> Ranked:
    """The k best, of those with the fewest of the arcs that are `violations`."""
    if violations is not None:
        trees = penalised(trees, -PROHIBITIVE * violations)
    found = Ranked(*trees.topk(k), trees.log_partition() if k > 1 else None)
    if violations is not None:
        heads = found.heads.mT
        badness = (violations.gather(2, heads.clamp(min=0)) & (heads >= 0)).sum(1)
        worse = badness > badness[:, :1]
        found.heads = found.heads.masked_fill(worse[..., None], -1)
        found.scores = found.scores.masked_fill(worse, -torch.inf)
        found.relaxed = badness[:, 0] > 0
    return found


class TreeWords(NamedTuple):
    """The words of all trees in one row, by sentence, rank and position.

    On a device, filler follows them up to a length that the host knows.
    """

    used: Bool[Tensor, "batch k words"]
    cells: Int[Tensor, " row"]  # flat indices into `used`
    arcs: Arcs
    heads: Int[Tensor, " row"]  # positions within the tree, from 0
    positions: Int[Tensor, " row"]

    @classmethod
    def of(cls, heads: Int[Tensor, "batch k words"], lattice: Lattice) -> "TreeWords":
        _, k, n = heads.shape
        used = heads >= 0
        cells = true_cells(used, k * (lattice.total or lattice.starts.numel()))
        word, head = cells % n, heads.flatten()[cells].clamp(min=0)
        position = used.cumsum(2).flatten() - 1
        arcs = Arcs(cells // (k * n), word, head)
        return cls(used, cells, arcs, position[cells - word + head], position[cells])

    def packed(self, padded: Tensor) -> Tensor:
        """From `[batch, k, words, ...]` to the row."""
        return padded.flatten(0, 2)[self.cells]

    def padded(self, row: Int[Tensor, " row"]) -> Int[Tensor, "batch k words"]:
        """The way back, with -1 for the words left out."""
        values = torch.nn.functional.pad(row, (0, 1))[packed_rows(self.used)]
        return values.where(self.used, -1)
