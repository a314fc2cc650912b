"""What a parse brings back from the device: columns of numbers, with a row for each word."""

from dataclasses import dataclass, fields

import torch
from jaxtyping import Bool, Float, Int
from torch import Tensor

from vnparse.devices import download, upload
from vnparse.models.lattices import Paths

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
