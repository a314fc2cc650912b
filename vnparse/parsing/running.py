"""Runs a model's encoder over running text, for a language that learns where its sentences end."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import torch
from jaxtyping import Float
from torch import Tensor

from vnparse.devices import download, upload
from vnparse.models.model import Model
from vnparse.parsing.batches import in_batches
from vnparse.text.sentences import Scores
from vnparse.text.units import Units
from vnparse.text.windows import even_windows, windows

_WINDOW = 240
# An LSTM takes any length, and needs little context. Windows only give it rows to work on at once.
_LSTM_WINDOW, _LSTM_CONTEXT = 400, 24


class Encoding(NamedTuple):
    """Where the encoder's states of some units start, among those of all that was read."""

    states: Float[Tensor, "units size"]
    first: int


class RunningText(NamedTuple):
    ends: Scores  # log-odds that a sentence ends after each unit
    encoding: Encoding | None  # if the model can parse from it


class _Window(NamedTuple):
    units: Units
    kept: slice
    first: int  # the number of its first kept unit, among the units of all texts


def _windows(texts: Sequence[Units], is_lstm: bool) -> Iterator[_Window]:
    done = 0
    for units in texts:
        if is_lstm:
            places = even_windows(len(units), _LSTM_WINDOW, _LSTM_CONTEXT)
        else:
            places = windows(len(units), _WINDOW)
        for window, kept in places:
            yield _Window(units[window], kept, done)
            done += kept.stop - kept.start


def _kept_rows(some: Sequence[_Window], padded: int) -> Tensor:
    """`[2, units]`: the row of each kept unit in its flattened batch, and among all units."""
    counts = np.array([window.kept.stop - window.kept.start for window in some])
    firsts = [(row * padded + window.kept.start, window.first) for row, window in enumerate(some)]
    steps = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
    return torch.from_numpy(np.repeat(np.array(firsts).T, counts, axis=1) + steps)


@torch.inference_mode()
def read_running(model: Model, batch_size: int, texts: Sequence[Units]) -> list[RunningText]:
    """Everything stays on the device, but for one copy of the log-odds."""
    edges = np.cumsum([0, *map(len, texts)]).tolist()
    ends = torch.empty(edges[-1], device=model.device)
    states = model.room_for_states(edges[-1])

    def read(some: Sequence[_Window]) -> Sequence[_Window]:
        odds, own_states = model.read_running(model.batch([window.units for window in some]))
        source, target = upload(_kept_rows(some, odds.shape[1]), model.device)
        ends[target] = odds.flatten()[source]
        if states is not None and own_states is not None:
            states.index_copy_(
                0, target, own_states.flatten(0, 1).index_select(0, source).to(states)
            )
        return some

    every = list(_windows(texts, is_lstm=states is not None))
    in_batches(read, every, lambda w: len(w.units), 2 * batch_size, has_pairs=states is None)
    scores = download(ends)[0].numpy() if every else np.zeros(0, np.float32)
    scores = scores - np.float32(model.config.decoding.sentence_threshold)
    return [
        RunningText(scores[first:after], None if states is None else Encoding(states, first))
        for first, after in pairwise(edges)
    ]


def encoder_ends(model: Model, batch_size: int, texts: Sequence[Units]) -> list[Scores]:
    return [text.ends for text in read_running(model, batch_size, texts)]


def padded_states(encodings: Sequence[Encoding], length: int) -> Float[Tensor, "batch units size"]:
    """They must come from one call of `read_running`. The padding holds other units' states."""
    states = encodings[0].states
    rows = np.add.outer([encoding.first for encoding in encodings], np.arange(length))
    rows = rows.clip(max=len(states) - 1)
    return torch.nn.functional.embedding(upload(rows, states.device), states)
