"""Any Hugging Face encoder, read in overlapping windows, under one LSTM layer.

The LSTM mixes in the lexical features, and tells apart Thai units that share one subword.
"""

import json
import re
import tempfile
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np
import torch
from jaxtyping import Float
from torch import Tensor, nn
from torch.nn.utils.rnn import pad_sequence
from transformers import AutoConfig, AutoModel, AutoTokenizer

from vnparse.errors import InputError
from vnparse.models.config import TransformerConfig
from vnparse.models.lstm import LstmEncoder, SequenceDropout
from vnparse.models.spans import UnitBatch
from vnparse.text.language import Language
from vnparse.text.units import GAP, UnitCutter, Units
from vnparse.text.windows import windows

# Keys of a configuration by which transformers would fetch or import code
_ACTIVE_KEYS = re.compile("auto_map|implementation|quantization|kernel|custom_pipelines")


def _inert(name: str, content: bytes) -> bytes:
    if not name.endswith("config.json"):
        return content

    def kept(values: dict[str, object]) -> dict[str, object]:
        return {k: v for k, v in values.items() if isinstance(v, int) or not _ACTIVE_KEYS.search(k)}

    try:
        return json.dumps(json.loads(content, object_hook=kept)).encode()
    except ValueError:
        raise InputError(f"{name}: damaged or truncated") from None


def _lowest_layers(source: str, depth: int | None) -> Any:
    shape = AutoConfig.from_pretrained(source, trust_remote_code=False)
    if depth:
        shape.num_hidden_layers = min(depth, shape.num_hidden_layers)
    return AutoModel.from_pretrained(source, config=shape, trust_remote_code=False)


class TransformerEncoder(nn.Module):
    """`assets` are a stored model's tokenizer and configuration files. Without them, the pretrained
    encoder is fetched by name."""

    def __init__(
        self,
        config: TransformerConfig,
        language: Language,
        inputs: int,
        dropout: float,
        assets: dict[str, bytes] | None,
    ) -> None:
        super().__init__()
        with tempfile.TemporaryDirectory() as folder:
            for name, content in (assets or {}).items():
                Path(folder, Path(name).name).write_bytes(_inert(name, content))
            source = config.name if assets is None else folder
            try:
                self.tokenizer = AutoTokenizer.from_pretrained(source, trust_remote_code=False)
                if assets is None:
                    pretrained = _lowest_layers(source, config.depth)
                else:
                    stored = AutoConfig.from_pretrained(source, trust_remote_code=False)
                    pretrained = AutoModel.from_config(stored, trust_remote_code=False)
            except Exception as error:  # tokenizers raises this very class for a damaged file
                cause = f"{error}\n".strip(" ").splitlines()[0]
                raise InputError(f"cannot load the encoder '{config.name}': {cause}") from None
        self.pretrained = pretrained.float().train()
        self.pretrained.get_input_embeddings().requires_grad_(False)
        self.cutter = UnitCutter(language)
        # The special tokens around an input are whatever this tokenizer puts around one word.
        bare = self.tokenizer("a", add_special_tokens=False)["input_ids"]
        framed = self.tokenizer("a")["input_ids"]
        at = framed.index(bare[0])
        self.opening, self.closing = framed[:at], framed[at + len(bare) :]
        positions = getattr(pretrained.config, "max_position_embeddings", 512) - 2
        self.window = min(config.window, positions) - len(self.opening + self.closing)
        self.dropout = SequenceDropout(dropout / 2)
        self.top = LstmEncoder(pretrained.config.hidden_size + inputs, config.size, 1, dropout)
        self.size = self.top.size

    def saved_files(self) -> dict[str, bytes]:
        with tempfile.TemporaryDirectory() as folder:
            self.tokenizer.save_pretrained(folder)
            self.pretrained.config.save_pretrained(folder)
            return {
                file.name: file.read_bytes() for file in Path(folder).iterdir() if file.is_file()
            }

    def _subwords(self, units: Units) -> tuple[list[int], list[int]]:
        """Subword ids, and the subword in which each unit starts."""
        forms = list(map(self.cutter.normalise, units.as_read))
        unknown = [self.tokenizer.unk_token_id or 0]
        if self.cutter.language.spaced or not self.tokenizer.is_fast:
            # Unit by unit, so that the spaces around punctuation change nothing.
            pieces = self.tokenizer([f" {form}" for form in forms], add_special_tokens=False)
            pieces = [ids or unknown for ids in pieces["input_ids"]]
            firsts = list(accumulate(map(len, pieces[:-1]), initial=0))
            return [piece for ids in pieces for piece in ids], firsts
        spaced = [
            " " * bool(gap) + form for gap, form in zip(units.features[:, GAP], forms, strict=True)
        ]
        starts = np.cumsum(list(map(len, spaced))) - list(map(len, forms))
        encoded = self.tokenizer(
            "".join(spaced), add_special_tokens=False, return_offsets_mapping=True, verbose=False
        )
        ids = encoded["input_ids"] or unknown
        ends = [end for _, end in encoded["offset_mapping"]]
        return ids, np.searchsorted(ends, starts, "right").clip(max=len(ids) - 1).tolist()

    def forward(self, batch: UnitBatch, inputs: Float[Tensor, "batch units input"]) -> Tensor:
        rows: list[Tensor] = []
        sources = []  # for each unit, its window and its position there
        for units in batch.sentences:
            ids, firsts = self._subwords(units)
            places = []
            for window, kept in windows(len(ids), self.window):
                places += [
                    (len(rows), len(self.opening) + at) for at in range(kept.start, kept.stop)
                ]
                rows.append(torch.tensor(self.opening + ids[window] + self.closing))
            sources.append(torch.tensor(places)[firsts])
        padded = pad_sequence(rows, True, self.tokenizer.pad_token_id or 0).to(inputs.device)
        mask = pad_sequence([torch.ones_like(row) for row in rows], True).to(inputs.device)
        states = self.pretrained(input_ids=padded, attention_mask=mask).last_hidden_state
        row, position = pad_sequence(sources, True).to(inputs.device).unbind(2)
        encoded: Tensor = self.top(
            batch, torch.cat([self.dropout(states[row, position]), inputs], 2)
        )
        return encoded
