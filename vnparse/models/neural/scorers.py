"""Scores for word spans, and biaffine scores for arcs and labels (Dozat and Manning 2017).

Sums that a decoder compares are taken in float32: bfloat16 would round close scores into ties.
"""

import torch
from jaxtyping import Float, Int
from torch import Tensor, nn

from vnparse.decoders import Lattice
from vnparse.devices import upload
from vnparse.extension import kernels
from vnparse.models.integers import rounded_weights
from vnparse.models.neural.entries import Entries
from vnparse.models.rows import is_fusable
from vnparse.models.spans import is_compiled

# The gaps between two words, in units, at which a new distance bucket starts.
_GAPS = [0, 1, 2, 3, 4, 5, 7, 9, 12, 16, 22, 30, 45]
_DISTANCES = 2 * len(_GAPS) + 1
_BUCKET_OF_GAP = torch.bucketize(torch.arange(_GAPS[-1] + 1), torch.tensor(_GAPS), right=True)


def distances(lattice: Lattice) -> Int[Tensor, "batch dependent head"]:
    """Direction and distance as one bucket. Bucket 0 holds the root and words that overlap."""
    if is_compiled(lattice.starts):
        arrays = lattice.starts.numpy(), lattice.ends.numpy(), _BUCKET_OF_GAP.numpy()
        return torch.from_numpy(kernels.distance_buckets(*arrays, len(_GAPS)))
    gap = lattice.starts[:, None] - lattice.ends[:, :, None]  # negative unless the head follows
    buckets = upload(_BUCKET_OF_GAP, gap.device)[gap.clamp(0, _GAPS[-1])] * (gap >= 0)
    return buckets + (buckets.mT + len(_GAPS)) * (buckets.mT > 0)


class SpanScorer(nn.Module):
    def __init__(self, inputs: int, entry_size: int, size: int, widths: int) -> None:
        super().__init__()
        self.edges = nn.Linear(inputs, 2 * size + 1)
        self.entries = nn.Linear(entry_size, size, bias=False)
        self.widths = nn.Parameter(torch.zeros(widths, size))
        self.output = nn.Parameter(torch.randn(size) / size)

    def forward(
        self, states: Float[Tensor, "batch units input"], entries: Entries
    ) -> Float[Tensor, "batch start width"]:
        widths, size = self.widths.shape
        edges, own = self.edges(states).float(), self.entries(entries.vectors).float()
        if is_fusable(edges):
            parts = edges, own, entries.grid, self.widths.detach(), self.output.detach()
            return torch.from_numpy(kernels.span_scores(*(part.numpy() for part in parts)))
        first, last, boundary = edges.split(size, 2)
        hidden = nn.functional.embedding(entries.grid, own)
        last = nn.functional.pad(last, (0, 0, 0, widths - 1))
        if last.requires_grad:  # the gradient of unfold is slow
            hidden += torch.stack([last[:, n : n + states.shape[1]] for n in range(widths)], 2)
        else:
            hidden += last.unfold(1, widths, 1).mT
        hidden += first[:, :, None]
        hidden += self.widths
        with torch.autocast(states.device.type, enabled=False):
            scores: Tensor = hidden.relu_() @ self.output + boundary
        return scores


class ArcScorer(nn.Module):
    def __init__(self, inputs: int, size: int, dropout: nn.Module) -> None:
        super().__init__()
        # Projects each word as a dependent and as a head. Stored weights carry this name.
        self.roles = nn.Sequential(nn.Linear(inputs, 2 * size), nn.LeakyReLU(0.1), dropout)
        self.as_dependent = nn.Linear(size, size + _DISTANCES)
        self.as_head = nn.Linear(size, _DISTANCES)
        for parameter in (*self.as_dependent.parameters(), *self.as_head.parameters()):
            nn.init.zeros_(parameter)

    def forward(
        self, words: Float[Tensor, "*words input"], buckets: Tensor, rows: Tensor | None = None
    ) -> Float[Tensor, "batch dependent head"]:
        """`rows[batch, word]` finds each word, where they are packed in one row."""
        dependent, head = self.roles(words).chunk(2, -1)
        parts = [self.as_dependent(dependent), self.as_head(head), head]
        if rows is not None and is_fusable(*parts):
            arrays = (part.numpy() for part in (*parts, rows, buckets))
            return torch.from_numpy(kernels.arc_scores(*arrays))
        if rows is not None:
            parts = [nn.functional.embedding(rows, part) for part in parts]
        dependent, attraction, head = (part.float() for part in parts)
        query, reach = dependent.split([head.shape[2], _DISTANCES], 2)
        attraction = attraction.gather(2, buckets.mT).mT
        with torch.autocast(words.device.type, enabled=False):
            pairs = query @ head.mT + attraction
        scores: Tensor = pairs * (buckets > 0) + reach.gather(2, buckets)
        return scores


class LabelScorer(nn.Module):
    """Scores only the arcs it is given."""

    def __init__(self, inputs: int, size: int, labels: int, dropout: nn.Module) -> None:
        super().__init__()
        self.dependent = nn.Sequential(nn.Linear(inputs, size), nn.LeakyReLU(0.1), dropout)
        self.head = nn.Sequential(nn.Linear(inputs, size), nn.LeakyReLU(0.1), dropout)
        self.distances = nn.Embedding(_DISTANCES, size)
        self.bilinear = nn.Linear(size * size, labels, bias=False)
        self.linear = nn.Linear(inputs + size, labels)
        nn.init.zeros_(self.bilinear.weight)
        nn.init.normal_(self.distances.weight, std=0.3)

    def forward(
        self, dependents: Tensor, heads: Tensor, buckets: Tensor
    ) -> Float[Tensor, "arcs label"]:
        dependent, head = self.dependent(dependents), self.head(heads)
        head = head + self.distances(buckets).to(head.dtype)
        if is_fusable(dependent) and (matrix := rounded_weights(self.bilinear)):
            arrays = dependent.numpy(), head.numpy()
            pairs = torch.from_numpy(
                kernels.multiply_pairs(matrix, *arrays, torch.get_num_threads())
            )
        else:
            pairs = self.bilinear((dependent[:, :, None] * head[:, None]).flatten(1))
        scores: Tensor = pairs.float() + self.linear(torch.cat([dependents, head], 1)).float()
        return scores
