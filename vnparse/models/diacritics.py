"""Restores the diacritics of Vietnamese that was typed without them.

A small LSTM reads the bare syllables and keeps the four likeliest spellings of each. A trigram
model of syllables then chooses among those, by the Viterbi algorithm, in time linear in length.
"""

import json
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import safetensors.torch
import torch
from jaxtyping import Float, Int
from torch import Tensor, nn
from torch.nn.functional import pad
from torch.nn.utils.rnn import pad_sequence

from vnparse.errors import InputError
from vnparse.models.encoders.lstm import LstmEncoder
from vnparse.text.units import Shape

FILE, FORMAT_VERSION = "diacritics.safetensors", 1
# Spelling 0 stands for any unknown one, and spelling 1 for the edge of a sentence.
UNKNOWN, EDGE = 0, 1
# Log-probabilities in the tables are int8, this many steps to a nat.
STEPS = 8
_KEPT, _INPUT, _HIDDEN, _OUTPUT = 4, 96, 128, 64
# The two large tables of vectors are stored in int8, with a step for each row.
_ROUNDED = ("syllables.weight", "outputs.weight")
_HALF = 1 << 15  # a signed half of a key runs from minus this
_ACCENTS, _DIGIT = re.compile("[\u0300-\u036f]"), re.compile(r"\d")


def spelling_of(form: str) -> str:
    return _DIGIT.sub("0", form.lower())


def bare(spelling: str) -> str:
    letters = _ACCENTS.sub("", unicodedata.normalize("NFD", spelling))
    return unicodedata.normalize("NFC", letters).replace("đ", "d")


@dataclass
class Syllables:
    """A batch of sentences. `given` is the spelling of a syllable that has one, and else -1."""

    bare: Int[Tensor, "batch units"]
    shapes: Int[Tensor, "batch units"]
    given: Int[Tensor, "batch units"]
    lengths: Int[Tensor, " batch"]


def ngram_keys(*spellings: Tensor) -> Tensor:
    """Of two or three spellings, hashed to 32 bits."""
    key = torch.full_like(spellings[0], len(spellings))
    for spelling in spellings:
        key = (key + spelling) * 0x2545F4914F6CDD1D
        key = key ^ (key >> 31)
    return (key >> 16).int()


def _packed(keys: Int[Tensor, " ngram"]) -> tuple[Tensor, Tensor]:
    """Sorted keys in half the space: how many share each upper half, and their lower halves."""
    counts = torch.bincount((keys >> 16) + _HALF, minlength=2 * _HALF)
    return counts.to(torch.uint8 if counts.max() < 256 else torch.int32), keys.short()


def _unpacked(counts: Tensor, lower_halves: Tensor) -> Int[Tensor, " ngram"]:
    upper_halves = torch.arange(-_HALF, _HALF, dtype=torch.int32).repeat_interleave(counts.long())
    return upper_halves << 16 | lower_halves.int() & 0xFFFF


class Trigrams(nn.Module):
    """A back-off model. A context that the table lacks backs off for free."""

    unigrams: Float[Tensor, "spelling 2"]  # log-probability, and the cost of backing off from it
    keys: Int[Tensor, " ngram"]  # sorted
    values: Int[Tensor, "ngram 2"]  # as `unigrams`, in steps

    def __init__(self, spellings: int, ngrams: int) -> None:
        super().__init__()
        self.register_buffer("unigrams", torch.zeros(spellings, 2))
        self.register_buffer("keys", torch.zeros(ngrams, dtype=torch.int32))
        self.register_buffer("values", torch.zeros(ngrams, 2, dtype=torch.int8))

    def _listed(self, *spellings: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        keys = ngram_keys(*torch.broadcast_tensors(*spellings))
        rows = torch.searchsorted(self.keys, keys).clamp(max=len(self.keys) - 1)
        score, back_off = (self.values[rows].float() / STEPS).unbind(-1)
        return self.keys[rows] == keys, score, back_off

    def forward(self, first: Tensor, second: Tensor, third: Tensor) -> Tensor:
        """log P(third | first, second), for tensors that broadcast."""
        has_bigram, bigram, _ = self._listed(second, third)
        bigram = bigram.where(has_bigram, self.unigrams[second, 1] + self.unigrams[third, 0])
        has_context, _, back_off = self._listed(first, second)
        has_trigram, trigram, _ = self._listed(first, second, third)
        return trigram.where(has_trigram, has_context * back_off + bigram)


class Restorer(nn.Module):
    candidates: Int[Tensor, "bare candidate"]  # padded with EDGE

    def __init__(self, spellings: Sequence[str], ngrams: int, network_weight: float = 1) -> None:
        super().__init__()
        self.spellings, self.network_weight = list(spellings), network_weight
        self.numbers = {spelling: number for number, spelling in enumerate(spellings)}
        groups: dict[str, list[int]] = {}
        for number, spelling in enumerate(spellings):
            groups.setdefault(bare(spelling), []).append(number)
        self.bare_numbers = {name: number for number, name in enumerate(groups)}
        self.ambiguous = {bare(one) for one in spellings if one.isalpha() and not one.isascii()}
        table = pad_sequence(list(map(torch.tensor, groups.values())), True, EDGE)
        table = pad(table, (0, max(0, _KEPT - table.shape[1])), value=EDGE)
        self.register_buffer("candidates", table, persistent=False)
        self.syllables = nn.Embedding(len(groups), _INPUT)
        self.shapes = nn.Embedding(len(Shape), _INPUT)
        self.encoder = LstmEncoder(_INPUT, _HIDDEN, 1, 0)
        self.query = nn.Sequential(
            nn.Linear(2 * _HIDDEN + _INPUT, 2 * _HIDDEN), nn.ReLU(), nn.Linear(2 * _HIDDEN, _OUTPUT)
        )
        self.outputs = nn.Embedding(len(spellings), _OUTPUT)
        self.trigrams = Trigrams(len(spellings), ngrams)
        for table_of_vectors in (self.syllables, self.shapes, self.outputs):
            nn.init.normal_(table_of_vectors.weight, std=0.1)

    def queries(self, batch: Syllables) -> Float[Tensor, "batch units output"]:
        inputs = self.syllables(batch.bare) + self.shapes(batch.shapes)
        return self.query(torch.cat([self.encoder(batch, inputs), inputs], 2))

    def log_probabilities(self, queries: Tensor, candidates: Tensor) -> Tensor:
        scores = (self.outputs(candidates) @ queries[..., None])[..., 0]
        return scores.masked_fill(candidates == EDGE, -1e4).log_softmax(-1)

    def best(self, batch: Syllables) -> Int[Tensor, "batch units"]:
        """The number of each syllable's spelling."""
        candidates = self.candidates[batch.bare]
        scores, places = self.log_probabilities(self.queries(batch), candidates).topk(_KEPT)
        spellings = candidates.gather(2, places)
        position = torch.arange(batch.bare.shape[1], device=scores.device)
        fixed = batch.given.where(position < batch.lengths[:, None], EDGE)[..., None]
        spellings = spellings.where(fixed < 0, fixed)
        return self._viterbi(spellings, self.network_weight * scores * (fixed < 0), batch.lengths)

    def _viterbi(self, spellings: Tensor, scores: Tensor, lengths: Tensor) -> Tensor:
        """Both tensors are [batch, units, kept]. One more step scores the end of the sentence."""
        padded = pad(spellings, (0, 0, 2, 1), value=EDGE)
        first, second, third = padded[:, :-2], padded[:, 1:-1], padded[:, 2:]
        steps = self.trigrams(
            first[..., :, None, None], second[..., None, :, None], third[..., None, None, :]
        )
        position = torch.arange(steps.shape[1], device=steps.device)
        steps = steps * (position <= lengths[:, None])[..., None, None, None]
        steps = steps + pad(scores, (0, 0, 0, 1))[:, :, None, None]
        chart, pointers = steps.new_zeros(len(steps), _KEPT, _KEPT), []
        for step in steps.unbind(1):
            # chart[b, c] = max over a of chart[a, b] + step[a, b, c]: [batch, kept, kept]
            chart, pointer = (chart[..., None] + step).max(1)
            pointers.append(pointer)
        state, path = chart.flatten(1).argmax(1, keepdim=True), []
        for pointer in reversed(pointers[1:]):
            previous = state // _KEPT
            path.append(previous)
            state = pointer.flatten(1).gather(1, state) * _KEPT + previous
        return spellings.gather(2, torch.stack(path[::-1], 1))[..., 0]

    def to_bytes(self) -> bytes:
        arrays = {
            name: tensor.half() if tensor.is_floating_point() else tensor
            for name, tensor in self.state_dict().items()
        }
        for name in _ROUNDED:
            table = arrays[name].float()
            arrays[f"{name}.steps"] = steps = (table.abs().amax(1, keepdim=True) / 127).half()
            arrays[name] = (table / steps).nan_to_num().round().clamp(-127, 127).to(torch.int8)
        arrays["trigrams.counts"], arrays["trigrams.keys"] = _packed(self.trigrams.keys)
        described = {"format_version": FORMAT_VERSION, "spellings": self.spellings}
        header = json.dumps(described | {"network_weight": self.network_weight}, ensure_ascii=False)
        arrays["header"] = torch.from_numpy(np.frombuffer(header.encode(), np.uint8).copy())
        return safetensors.torch.save(arrays)

    @classmethod
    def from_bytes(cls, content: bytes, name: str = FILE) -> "Restorer":
        try:
            arrays = safetensors.torch.load(content)
            header = json.loads(arrays.pop("header").numpy().tobytes())
            if header["format_version"] > FORMAT_VERSION:
                raise InputError(f"{name}: has a newer format than this vnparse reads; upgrade it")
            for table in _ROUNDED:
                arrays[table] = arrays[table].float() * arrays.pop(f"{table}.steps")
            counts = arrays.pop("trigrams.counts")
            arrays["trigrams.keys"] = _unpacked(counts, arrays["trigrams.keys"])
            with torch.random.fork_rng(devices=[]):
                ngrams = len(arrays["trigrams.keys"])
                restorer = cls(header["spellings"], ngrams, header["network_weight"])
            restorer.load_state_dict(arrays)
        except (safetensors.SafetensorError, KeyError, RuntimeError, json.JSONDecodeError):
            raise InputError(f"{name}: not a restorer of diacritics, or a damaged one") from None
        return restorer.eval()
