"""The small, fast encoder. An encoder maps `(batch, lexical features)` to unit vectors."""

import torch
from jaxtyping import Float
from torch import Tensor, nn

from vnparse.models.spans import UnitBatch


class SequenceDropout(nn.Module):
    """Drops the same features at every position of a sentence."""

    def __init__(self, rate: float) -> None:
        super().__init__()
        self.rate = rate

    def forward(self, states: Float[Tensor, "batch position size"]) -> Tensor:
        if not self.training:
            return states
        return states * nn.functional.dropout(torch.ones_like(states[:, :1]), self.rate)


class LstmEncoder(nn.Module):
    """A bidirectional LSTM whose result does not depend on padding.

    Packed sequences would do that too, but miss the fused CPU kernel. So each direction is an LSTM
    of its own, and the backward one reads every sentence reversed in place.
    """

    def __init__(self, inputs: int, size: int, layers: int, dropout: float) -> None:
        super().__init__()
        self.size = 2 * size
        # Groups of input columns whose values often repeat, if its owner knows of any
        self.input_parts: list[list[range]] = []
        self.dropout = SequenceDropout(dropout)
        widths = [inputs] + [self.size] * (layers - 1)
        self.forwards = nn.ModuleList(nn.LSTM(width, size) for width in widths)
        self.backwards = nn.ModuleList(nn.LSTM(width, size) for width in widths)
        for name, bias in self.named_parameters():
            if "bias_hh" in name:
                nn.init.ones_(bias[size : 2 * size])  # forget gates start open

    def forward(self, batch: UnitBatch, inputs: Float[Tensor, "batch units input"]) -> Tensor:
        count, units, _ = inputs.shape
        position = torch.arange(units, device=inputs.device)[:, None]
        mirrored = (batch.lengths - 1 - position).where(position < batch.lengths, position)
        mirrored = (mirrored * count + torch.arange(count, device=inputs.device)).flatten()

        def reverse(states: Tensor) -> Tensor:
            return states.flatten(0, 1).index_select(0, mirrored).view_as(states)

        dtype = next(self.parameters()).dtype
        if torch.is_autocast_enabled(inputs.device.type):
            dtype = torch.get_autocast_dtype(inputs.device.type)
        states = inputs.to(dtype).transpose(0, 1).contiguous()
        for forwards, backwards in zip(self.forwards, self.backwards, strict=True):
            states = torch.cat([forwards(states)[0], reverse(backwards(reverse(states))[0])], 2)
            states = self.dropout(states.transpose(0, 1)).transpose(0, 1)
        return states.transpose(0, 1).contiguous()
