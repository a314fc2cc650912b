"""Exact, batched distributions over dependency and phrase trees. Tensors in, tensors out.

Scores are additive: `arcs[batch, dependent, head]`, with each word's score for being the root on
the diagonal. `-inf` forbids an arc. In `heads`, positions are 0-based, the root is its own head,
and -1 marks padding, a lattice word that the tree leaves out, or a tree that does not exist.
"""

from vnparse.decoders._cyk import Phrases, PhraseTrees
from vnparse.decoders._distribution import Trees
from vnparse.decoders._eisner import LatticeTrees, ProjectiveTrees
from vnparse.decoders._lattice import Lattice
from vnparse.decoders._segmentation import Segmentations
from vnparse.decoders._spanning import SpanningTrees
from vnparse.decoders._torch_struct import TorchStructPhrases, TorchStructTrees

__all__ = [
    "Lattice",
    "LatticeTrees",
    "PhraseTrees",
    "Phrases",
    "ProjectiveTrees",
    "Segmentations",
    "SpanningTrees",
    "TorchStructPhrases",
    "TorchStructTrees",
    "Trees",
]
