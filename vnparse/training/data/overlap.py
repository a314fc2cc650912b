"""Keeps dev and test text out of the raw text that a model learns from.

Units are compared by their keys, so case, spacing and the values of digits do not matter.
"""

from collections.abc import Iterable

import torch
from jaxtyping import Bool, Int
from torch import Tensor

from vnparse.models.spans import SpanTable, span_hashes
from vnparse.text.units import KEY, Units, UnitTokenizer

_OVERLAP_UNITS = 10


class HeldOut:
    def __init__(self, sentences: Iterable[str], tokenizer: UnitTokenizer) -> None:
        texts, self.width = (
            list(sentences),
            _OVERLAP_UNITS * (1 if tokenizer.language.spaced else 2),
        )
        keys = torch.from_numpy(tokenizer.tokenize("\n".join(texts) + ".").features[:, KEY])
        runs = span_hashes(keys, self.width)[:, -1].unique()
        self.runs = SpanTable.of(runs, torch.zeros(len(runs), 1))
        self.sentences = {tokenizer.tokenize(text).features[:, KEY].tobytes() for text in texts}

    def shared_runs(self, keys: Int[Tensor, " units"]) -> Bool[Tensor, " units"]:
        """Where a long run of held-out text starts."""
        return self.runs.rows(span_hashes(keys, self.width)[:, -1]) > 0

    def has_sentence(self, units: Units) -> bool:
        return units.features[:, KEY].tobytes() in self.sentences
