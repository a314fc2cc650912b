"""Predicts each word's elementary tree. A DIG's has two parts: its frame and its insertion."""

import torch
from jaxtyping import Float, Int
from torch import Tensor, nn

from vnparse.extension import kernels
from vnparse.models.config import Inventory
from vnparse.models.integers import rounded_weights
from vnparse.models.rows import is_fusable
from vnparse.models.spans import SpanTable


class Supertagger(nn.Module):
    """With `feeds`, `enriched` adds the prediction to a word's vector. It never sees gold tags."""

    def __init__(self, inputs: int, parts: list[int], feeds: bool) -> None:
        super().__init__()
        self.parts = parts
        self.scores = nn.Linear(inputs, sum(parts))
        self.feedback = nn.Linear(sum(parts), inputs, bias=False) if feeds else None
        if self.feedback:
            nn.init.zeros_(self.feedback.weight)

    def forward(self, words: Float[Tensor, "*words input"]) -> tuple[Tensor, ...]:
        return self.scores(words).float().split(self.parts, -1)

    def enriched(self, vectors: Tensor, words: Tensor) -> tuple[Tensor, tuple[Tensor, ...]]:
        """`vectors` with the prediction for `words` added, and the scores of that prediction."""
        assert self.feedback
        joined = self.scores(words).float()
        scores = joined.split(self.parts, -1)
        if joined.ndim == 2 and is_fusable(vectors) and (matrix := rounded_weights(self.feedback)):
            threads = torch.get_num_threads()
            added = kernels.multiply_chances(matrix, joined.numpy(), self.parts, threads)
            return torch.from_numpy(added).add_(vectors), scores
        chances = torch.cat([part.detach().softmax(-1) for part in scores], -1)
        return vectors + self.feedback(chances.to(vectors.dtype)), scores


class SupertagLexicon(nn.Module):
    """The log-linear model's supertagger: a word with its tag takes its commonest DIG tree."""

    _host_of: Float[Tensor, "insertion host"]

    def __init__(self, size: int, inventory: Inventory) -> None:
        super().__init__()
        self.parts = [len(inventory.frames), len(inventory.insertions)]
        self.counts = SpanTable(size, sum(self.parts), torch.int16)
        # Host 0 is the root. Then come the tags of heads, first to the left and then to the right.
        tags = inventory.upos
        hosts = [
            1 + tags.index(head) + len(tags) * (side == "left") if side else 0
            for head, side, _ in inventory.insertions
        ]
        host_of = nn.functional.one_hot(torch.tensor(hosts), 1 + 2 * len(tags)).float()
        self.register_buffer("_host_of", host_of, persistent=False)

    def one_hot(self, supertags: Int[Tensor, "*words 2"]) -> Tensor:
        """-1 gives a row of zeros."""
        parts = zip(supertags.unbind(-1), self.parts, strict=True)
        return torch.cat([nn.functional.one_hot(p + 1, n + 1)[..., 1:] for p, n in parts], -1)

    def forward(
        self, keys: Int[Tensor, "batch words"], own: tuple[Tensor, Tensor] | None
    ) -> tuple[Int[Tensor, "batch words 2"], Int[Tensor, "batch words host"]]:
        """1 + frame and insertion, or 0 if unseen; and how likely each host is, as a bucket.

        In training, `own` has each sentence's gold keys and supertags, whose counts are left out.
        """
        counts = self.counts.values[self.counts.rows(keys)].float()
        if own:
            same = keys[:, :, None] == own[0][:, None]
            counts = (counts - same.float() @ self.one_hot(own[1]).float()).clamp(min=0)
        frames, insertions = counts.split(self.parts, 2)
        best = [
            nn.functional.pad(part, (1, 0), value=0.5).argmax(2) for part in (frames, insertions)
        ]
        hosts = (insertions @ self._host_of).float()
        seen = hosts.sum(2, keepdim=True)
        share = (4 * hosts / seen.clamp(min=1)).ceil()
        return torch.stack(best, 2), (share + 5 * (seen + 1).log2().clamp(max=4).floor()).long()
