"""Scores for labelled phrases and their words' tags, on top of a model's word vectors."""

import torch
from jaxtyping import Float
from torch import Tensor, nn

_WIDTHS = 12


class PhraseScorer(nn.Module):
    """A span is described by its first and last words, the words just outside it, and its width."""

    def __init__(self, inputs: int, size: int, chains: int, tags: int, dropout: float) -> None:
        super().__init__()
        self.tags = nn.Linear(inputs, tags)
        self.edges = nn.Parameter(torch.zeros(2, inputs))
        self.first, self.last = nn.Linear(2 * inputs, 2 * size), nn.Linear(2 * inputs, 2 * size)
        self.widths = nn.Embedding(_WIDTHS, size)
        self.dropout = nn.Dropout(dropout)
        self.chains = nn.Linear(size, chains)
        nn.init.zeros_(self.widths.weight)
        nn.init.constant_(self.chains.bias, -6)  # most spans are no phrase

    def forward(
        self, words: Float[Tensor, "batch words input"], sizes: Tensor
    ) -> tuple[Float[Tensor, "batch first last chain"], Float[Tensor, "batch words tag"]]:
        batch, n, _ = words.shape
        opening, closing = self.edges.to(words.dtype)
        position = torch.arange(n, device=words.device)[:, None]
        before = opening.where(position == 0, words.roll(1, 1))
        after = closing.where(position == sizes[:, None, None] - 1, words.roll(-1, 1))
        first, last = torch.triu_indices(n, n, device=words.device)
        starts = self.dropout(self.first(torch.cat([before, words], 2))).index_select(1, first)
        ends = self.dropout(self.last(torch.cat([words, after], 2))).index_select(1, last)
        (start, start_gate), (end, end_gate) = starts.chunk(2, 2), ends.chunk(2, 2)
        width = ((last - first + 1).log2() * 2).long().clamp(max=_WIDTHS - 1)
        hidden = start + end + start_gate * end_gate + self.widths(width).to(start.dtype)
        scores = self.chains(hidden.relu()).float()
        # Cells below the diagonal are never read.
        spans = scores.new_zeros(batch, n * n, scores.shape[2]).index_copy(
            1, first * n + last, scores
        )
        return spans.unflatten(1, (n, n)), self.tags(words).float()
