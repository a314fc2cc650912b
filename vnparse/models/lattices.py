"""What passes between the stages of a parse, from the choice of candidate words to the decoder."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from jaxtyping import Bool, Float, Int
from torch import Tensor

from vnparse.decoders import Lattice, Segmentations


@dataclass
class Candidates:
    """The words that survive pruning. Cutting text into words needs no later stage."""

    lattice: Lattice
    words: Float[Tensor, "batch words"]
    hashes: Int[Tensor, "batch start width"]
    tag_mask: Float[Tensor, "batch words tag"] | None = None
    # What a one-path lattice was chosen from, which tells how sure its words are
    segmentations: Segmentations | None = None
    features: Any = None  # of the words, for the model's own use


class LabelMask(NamedTuple):
    """Some arcs of one sentence, and the labels that they may not have."""

    sentence: int
    arcs: Bool[Tensor, "dependent head"]
    banned: Bool[Tensor, " label"]


@dataclass
class ScoredLattice:
    """Labels, phrases and supertags cost more, so the model scores those only when asked."""

    lattice: Lattice
    words: Float[Tensor, "batch words"]
    arcs: Float[Tensor, "batch dependent head"]
    tag_scores: Float[Tensor, "batch words upos"]
    upos: Int[Tensor, "batch words"]  # the best of those
    xpos: Int[Tensor, "batch words"]
    hashes: Int[Tensor, "batch start width"]
    segmentations: Segmentations | None
    features: Any  # of the words, for the model's own use
    # From the user
    label_masks: tuple[LabelMask, ...] = ()
    given_upos: Int[Tensor, "batch words"] | None = None  # -1 where the input gives none


class Arcs(NamedTuple):
    """A list of arcs. A word is a place in the lattice, and the root is its own head."""

    sentence: Int[Tensor, " arcs"]
    dependent: Int[Tensor, " arcs"]
    head: Int[Tensor, " arcs"]


class Paths(NamedTuple):
    """One path through the lattice for each of some sentences."""

    sentences: Int[Tensor, " paths"]
    nodes: Int[Tensor, "paths words"]  # places in the lattice, padded with 0
    sizes: Int[Tensor, " paths"]
