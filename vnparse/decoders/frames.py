"""Labelled projective trees over a lattice, where each head's whole frame of dependents is scored.

This is the decoder for Algorithms 4 and 5 of Sudprasert's thesis (2010). An automaton reads each
head's dependents, and its state is part of the item, so the search is exact but for its beams. For
a word h, and places i and j between units:

    Half[h, j, state]   h with its dependents on one side, up to j
    Whole[h, i, j]      two halves, with the score of the frame that their states make

With a bound, items also count their violations. A first-order pass leaves each word a few heads and
places, which makes the cost O(n^2). Its tensors are all on the host.
"""

from typing import NamedTuple

import torch
from jaxtyping import Bool, Float, Int
from torch import Tensor

from vnparse.decoders._lattice import Lattice
from vnparse.extension import kernels


class FrameTables(NamedTuple):
    """Every half starts in state 0. Side 0 is the left."""

    next: Int[Tensor, "state symbol"]
    frame_of: Int[Tensor, "left right"]
    attested: Bool[Tensor, "tag frame"]
    licensed: Bool[Tensor, "head_tag side dependent_tag label"]
    symbols: Int[Tensor, " label"]


class FramedTrees(NamedTuple):
    """Trees with different heads, best first. `log_partition` is filled in only for k > 1."""

    heads: Int[Tensor, "batch k words"]
    labels: Int[Tensor, "batch k words"]
    scores: Float[Tensor, "batch k"]
    log_partition: Float[Tensor, " batch"]
    badness: Int[Tensor, " batch"]  # of the best tree


def near_best(
    lattice: Lattice, arcs: Float[Tensor, "batch dependent head"], k: int, margin: float, most: int
) -> Bool[Tensor, "3 batch word other"]:
    """Each word's heads, and the first and last words of its subtree, in the k best trees.

    Up to `most` of each are added from the trees within `margin` of the best.
    """
    spans = lattice.starts.numpy(), lattice.ends.numpy(), lattice.units.numpy()
    arrays = arcs.numpy(), lattice.sizes.numpy(), spans
    return torch.from_numpy(kernels.eisner_near(*arrays, k, margin, most, torch.get_num_threads()))


def framed_trees(
    lattice: Lattice,
    cells: Int[Tensor, "arcs 3"],
    arcs: Float[Tensor, " arcs"],
    labels: Float[Tensor, "arcs label"],
    outermost: Bool[Tensor, "2 batch word other"],
    tags: Int[Tensor, "batch words"],
    frames: Float[Tensor, "batch words frame"],
    tables: FrameTables,
    *,
    penalty: float,
    bound: int | None,
    margin: float,
    most: int,
    k: int,
) -> FramedTrees:
    """`cells` are sentence, dependent and head, in order of sentence.

    `outermost` says which words may be the first and the last of a word's subtree. A label costs
    what it lacks of its arc's best, and is dropped beyond `margin`. A half keeps its `most` best
    states. Each unlicensed arc and unattested frame costs `penalty`. A `bound` on their number
    rises until a tree survives.
    """
    expected = (*lattice.starts.shape, tables.attested.shape[1]), (len(cells), len(tables.symbols))
    if (frames.shape, labels.shape) != expected or tags.max() >= len(tables.attested):
        raise ValueError("the scores do not match the lattice or the tables")
    found, *others = kernels.framed_best(
        *(part.numpy() for part in (cells, arcs, labels, lattice.sizes)),
        (lattice.starts.numpy(), lattice.ends.numpy(), lattice.units.numpy()),
        outermost.numpy(),
        tags.numpy(),
        frames.numpy(),
        tuple(table.numpy() for table in tables),
        penalty,
        -1 if bound is None else bound,
        margin,
        most,
        k,
        torch.get_num_threads(),
    )
    return FramedTrees(*map(torch.from_numpy, (*found, *others)))
