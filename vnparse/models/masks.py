"""What is known about the words of a batch before scoring, as masks on a grid of span scores."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from jaxtyping import Bool, Float, Int
from torch import Tensor, nn

from vnparse.devices import upload
from vnparse.text.units import Integers

# How far a preferred word outscores the best way to cut it up, in nats. This is beyond the margin
# of pruning, or its parts would stay in the lattice and win on their arcs.
_PREFERENCE = 10.0


def span_list(spans: Sequence[Integers]) -> Int[Tensor, "3 spans"]:
    """Sentence, start and width minus one, from each sentence's `[spans, 2]` starts and ends."""
    sentence = np.repeat(np.arange(len(spans)), [len(row) for row in spans])
    starts, ends = np.concatenate(spans).T
    return torch.from_numpy(np.stack([sentence, starts, ends - starts - 1]))


@dataclass
class SpanMasks:
    """Forced spans must not overlap each other. They win over preferred ones.

    The lists stay on the host, which can thus size and filter them without waiting for a device.
    """

    forced: Int[Tensor, "3 forced"]
    preferred: Int[Tensor, "3 preferred"]
    forbidden: Int[Tensor, "3 forbidden"] | None = None
    # Spans, and the tags that each may not have
    banned_tags: tuple[Int[Tensor, "3 spans"], Bool[Tensor, "spans tag"]] | None = None

    def applied(self, spans: Float[Tensor, "batch start width"]) -> Tensor:
        """The grid grows if a known word is wider than any the model proposes."""
        spans = self._with_known_words(spans)
        if self.forbidden is not None:
            fitting = self.forbidden[:, self.forbidden[2] < spans.shape[2]]
            spans[tuple(upload(fitting, spans.device))] = spans.new_full((), -torch.inf)
        return spans

    def tag_mask(self, grid: Tensor) -> Float[Tensor, "batch start width tag"] | None:
        if not self.banned_tags:
            return None
        spans, banned = self.banned_tags
        fits = spans[2] < grid.shape[2]
        mask = grid.new_zeros(*grid.shape, banned.shape[1])
        mask[tuple(upload(spans[:, fits], grid.device))] = upload(~banned[fits], grid.device).log()
        return mask

    def _with_known_words(self, spans: Tensor) -> Tensor:
        extras = torch.cat([self.forced[2], self.preferred[2]])
        if not len(extras):
            return spans
        widths = max(spans.shape[2], int(extras.max()) + 1)
        spans = nn.functional.pad(spans, (0, widths - spans.shape[2]), value=-torch.inf)
        if self.preferred.numel():
            preferred = upload(self.preferred, spans.device)
            spans[tuple(preferred)] = self._best_cuts(spans, preferred) + _PREFERENCE
        sentence, start, extra = upload(self.forced, spans.device)
        # Count the forced units before each place; a span that holds any is out.
        edges = start.new_zeros(len(spans), spans.shape[1] + widths + 1)
        edges[sentence, start + 1] += 1
        edges[sentence, start + extra + 2] -= 1
        counts = edges.cumsum(1).cumsum(1).unfold(1, widths + 1, 1)[:, : spans.shape[1]]
        spans = spans.masked_fill(counts[..., 1:] > counts[..., :1], -torch.inf)
        spans[sentence, start, extra] = spans.new_zeros(())
        return spans

    def _best_cuts(self, spans: Tensor, preferred: Tensor) -> Tensor:
        sentence, start, extra = preferred
        best = spans.new_zeros(len(start), int(self.preferred[2].max()) + 2)
        for end in range(1, best.shape[1]):
            # Best[j] = max over i < j of Best[i] * Span[start + i, start + j]   [preferred, i]
            cut = torch.arange(end, device=spans.device)
            places = (start[:, None] + cut).clamp(max=spans.shape[1] - 1)
            best[:, end] = (best[:, :end] + spans[sentence[:, None], places, end - cut - 1]).amax(1)
        return best.gather(1, extra[:, None] + 1)[:, 0]
