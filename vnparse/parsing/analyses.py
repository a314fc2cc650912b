"""What a parse brings back from the device: columns of numbers, with a row for each word."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
import torch
from jaxtyping import Bool, Float, Int
from torch import Tensor

from vnparse.decoders import Lattice
from vnparse.devices import download, upload
from vnparse.models.lattices import Paths
from vnparse.text.units import Flags

_BY_SENTENCE = ("sizes", "scores", "relaxed")


@dataclass
class Analyses:
    """The rows run by sentence, rank and position. A column that was not predicted is None."""

    sizes: Int[Tensor, "batch k"]  # words in each analysis; 0 where there is none
    scores: Float[Tensor, "batch k"]
    nodes: Int[Tensor, " words"]  # places in the lattice
    starts: Int[Tensor, " words"]  # in units
    ends: Int[Tensor, " words"]
    heads: Int[Tensor, " words"] | None = None  # from 1, and 0 for the root
    upos: Int[Tensor, " words"] | None = None
    xpos: Int[Tensor, " words"] | None = None
    labels: Int[Tensor, " words"] | None = None
    confidence: Float[Tensor, " words"] | None = None
    relaxed: Bool[Tensor, " batch"] | None = None

    @classmethod
    def of_cuts(cls, starts_word: Flags, lengths: Sequence[int]) -> "Analyses":
        """Words alone, on the host. `starts_word` runs through the units of all sentences."""
        edges = np.cumsum([0, *lengths])
        is_cut = np.append(starts_word, True)
        is_cut[edges] = True
        (cuts,) = is_cut.nonzero()
        sizes = np.diff(cuts.searchsorted(edges))
        units_before = np.repeat(edges[:-1], sizes)
        return cls(
            sizes=torch.from_numpy(sizes[:, None]),
            scores=torch.zeros(len(sizes), 1),
            nodes=torch.from_numpy(
                np.arange(sizes.sum()) - np.repeat(sizes.cumsum() - sizes, sizes)
            ),
            starts=torch.from_numpy(cuts[:-1] - units_before),
            ends=torch.from_numpy(cuts[1:] - units_before),
        )

    @classmethod
    def of_path(cls, lattice: Lattice) -> "Analyses":
        """Words alone, on the host, from a lattice with one path."""
        starts, ends, sizes = download(lattice.starts, lattice.ends, lattice.sizes)
        real = torch.arange(starts.shape[1]) < sizes[:, None]
        scores, nodes = torch.zeros(len(sizes), 1), real.nonzero()[:, 1]
        return cls(sizes[:, None], scores, nodes, starts[real], ends[real])

    def on_host(self) -> "Analyses":
        """In one copy, and without the filler that follows the rows on a device."""
        if self.sizes.device.type == "cpu":
            return self
        names = [field.name for field in fields(self) if getattr(self, field.name) is not None]
        columns = dict(zip(names, download(*(getattr(self, name) for name in names)), strict=True))
        words = int(columns["sizes"].sum())
        for name in columns.keys() - _BY_SENTENCE:
            columns[name] = columns[name][:words]
        return Analyses(**columns)

    def paths(self, device: torch.device, rows: slice = slice(None)) -> Paths:
        """For k = 1: the words of some sentences, as the model asks for them."""
        sizes = self.sizes[:, 0]
        nodes = torch.nn.utils.rnn.pad_sequence(list(self.nodes.split(sizes.tolist())), True)
        columns = torch.arange(len(sizes)), nodes, sizes
        return Paths(*(upload(column[rows], device) for column in columns))
