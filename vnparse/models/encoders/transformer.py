"""Any Hugging Face encoder, read in overlapping windows, under one LSTM layer.

The LSTM mixes in the lexical features, and tells apart Thai units that share one subword.
"""

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import torch
from jaxtyping import Float, Int
from torch import Tensor, nn
from torch.nn.functional import embedding, layer_norm
from torch.nn.utils.rnn import pad_sequence

from vnparse.models.config import TransformerConfig
from vnparse.models.encoders.layer_outputs import record_top_layers, recorded_outputs
from vnparse.models.encoders.lstm import LstmEncoder, SequenceDropout
from vnparse.models.encoders.pretrained import (
    add_adapters,
    fetched,
    merge_adapters,
    rebuilt,
    require_peft,
)
from vnparse.models.encoders.subwords import SubwordTokenizer, WordWidths
from vnparse.models.spans import UnitBatch
from vnparse.text.language import Language
from vnparse.text.units import UnitTokenizer
from vnparse.text.windows import windows

# Whether a unit starts a subword, and whether it ends one
_EDGE_FEATURES = 2
# On a CPU, one more pass through the encoder costs about as much as this many subwords.
_COST_OF_A_PASS = 24


def _similar_lengths(lengths: Sequence[int]) -> Iterator[slice]:
    """Of falling lengths. A group ends where its padding would cost more than another pass.

    >>> list(_similar_lengths([90, 80, 40, 38, 30]))
    [slice(0, 2, None), slice(2, 5, None)]
    """
    first = padding = 0
    for index, length in enumerate(lengths):
        padding += lengths[first] - length
        if padding > _COST_OF_A_PASS:
            yield slice(first, index)
            first, padding = index, 0
    yield slice(first, len(lengths))


class TransformerEncoder(nn.Module):
    """`assets` are a stored model's tokenizer and configuration files. Without them, or with an
    adapter, the pretrained encoder is fetched by name or from `folder`."""

    def __init__(
        self,
        config: TransformerConfig,
        language: Language,
        inputs: int,
        dropout: float,
        assets: dict[str, bytes] | None,
        word_widths: WordWidths,
        folder: str | Path | None = None,
    ) -> None:
        super().__init__()
        self.config, self.word_widths = config, word_widths
        if config.adapter:
            require_peft()  # before a download of a gigabyte
        if assets is None or config.adapter:
            self.tokenizer, pretrained = fetched(config, folder)
        else:
            self.tokenizer, pretrained = rebuilt(config.name, assets)
        self.pretrained = pretrained.float().train()
        self.pretrained.get_input_embeddings().requires_grad_(False)
        if config.adapter:
            add_adapters(self.pretrained, config.adapter)
        self.subwords = SubwordTokenizer(
            self.tokenizer, UnitTokenizer(language), config.preparation
        )
        # The special tokens around an input are whatever this tokenizer puts around one word.
        bare = self.tokenizer("a", add_special_tokens=False)["input_ids"]
        framed = self.tokenizer("a")["input_ids"]
        at = framed.index(bare[0])
        self.opening, self.closing = framed[:at], framed[at + len(bare) :]
        positions = getattr(pretrained.config, "max_position_embeddings", 512) - 2
        self.window = min(config.window, positions) - len(self.opening + self.closing)

        self.layer_weights = None
        if config.mixed_layers:
            count = min(config.mixed_layers, pretrained.config.num_hidden_layers)
            self.layer_weights = nn.Parameter(torch.zeros(count))
            record_top_layers(self.pretrained, count)
        self.reads_first_only = config.preparation == "first_subword"
        size = pretrained.config.hidden_size + (0 if self.reads_first_only else _EDGE_FEATURES)
        self.dropout = SequenceDropout(dropout / 2)
        self.top = LstmEncoder(size + inputs, config.size, 1, dropout)
        self.size = self.top.size

    def saved_files(self) -> dict[str, bytes]:
        if self.config.adapter:
            return {}
        with tempfile.TemporaryDirectory() as folder:
            self.tokenizer.save_pretrained(folder)
            self.pretrained.config.save_pretrained(folder)
            return {
                file.name: file.read_bytes() for file in Path(folder).iterdir() if file.is_file()
            }

    def stop_training(self) -> None:
        if self.config.adapter:
            merge_adapters(self.pretrained)

    def _windows(
        self, batch: UnitBatch
    ) -> tuple[Int[Tensor, "window subword"], Tensor, Int[Tensor, "batch units 2"]]:
        """Subword ids and their mask, and where in them each unit's first and last subword are."""
        rows: list[Tensor] = []
        sources = []
        for units in batch.sentences:
            subwords, places = self.subwords(units, self.word_widths), []
            for window, kept in windows(len(subwords.ids), self.window):
                places += [
                    (len(rows), len(self.opening) + at) for at in range(kept.start, kept.stop)
                ]
                rows.append(torch.tensor(self.opening + subwords.ids[window] + self.closing))
            sources.append(torch.tensor(places)[np.stack([subwords.firsts, subwords.lasts], 1)])
        ids = pad_sequence(rows, True, self.tokenizer.pad_token_id or 0)
        mask = pad_sequence([torch.ones_like(row) for row in rows], True)
        row, position = pad_sequence(sources, True, -1).unbind(3)
        return ids, mask, (row * ids.shape[1] + position).clamp(min=0)

    def _states(self, ids: Tensor, mask: Tensor) -> Float[Tensor, "window subword size"]:
        with recorded_outputs() as top_layers:
            output = self.pretrained(input_ids=ids, attention_mask=mask)
        if self.layer_weights is None:
            return output.last_hidden_state
        layers = torch.stack(top_layers, 3)
        mixed = layers @ self.layer_weights.softmax(0).to(layers.dtype)
        return layer_norm(mixed, mixed.shape[-1:])

    def _states_by_length(self, ids: Tensor, mask: Tensor) -> Float[Tensor, "window subword size"]:
        """Sentences of equal length in units can differ twofold in subwords, and a CPU pays for
        the padding. So windows of similar length are read together."""
        lengths, order = mask.sum(1).sort(descending=True, stable=True)
        parts = []
        for group in _similar_lengths(lengths.tolist()):
            rows, longest = order[group], int(lengths[group.start])
            states = self._states(ids[rows, :longest], mask[rows, :longest])
            parts.append(nn.functional.pad(states, (0, 0, 0, ids.shape[1] - longest)))
        return torch.cat(parts)[order.argsort()]

    def forward(self, batch: UnitBatch, inputs: Float[Tensor, "batch units input"]) -> Tensor:
        ids, mask, places = (part.to(inputs.device) for part in self._windows(batch))
        states = self._states_by_length(ids, mask) if ids.is_cpu else self._states(ids, mask)
        edges = embedding(places, states.flatten(0, 1))  # [batch, units, 2, size]
        if self.reads_first_only:
            parts = [self.dropout(edges[:, :, 0]), inputs]
        else:
            first, last = places.unbind(2)
            starts_subword = first != nn.functional.pad(last[:, :-1], (1, 0), value=-1)
            ends_subword = last != nn.functional.pad(first[:, 1:], (0, 1), value=-1)
            flags = torch.stack([starts_subword, ends_subword], 2).to(inputs.dtype)
            parts = [self.dropout(edges.mean(2)), flags, inputs]
        encoded: Tensor = self.top(batch, torch.cat(parts, 2))
        return encoded
