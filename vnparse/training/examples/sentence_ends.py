"""Teaches where sentences end, from text whose ends are known and that has no trees."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from random import Random

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits

from vnparse.errors import InputError
from vnparse.files import read_lines
from vnparse.models.model import Model
from vnparse.parsing.batches import sorted_batches
from vnparse.text.units import Integers, Units, UnitTokenizer
from vnparse.training.data.overlap import HeldOut

# People put a space between sentences, and some treebanks and scraped pages do not.
_UNSPACED = 0.12
_CHARACTERS = (80, 320)
# The loss of one example is small beside that of a tree, which has arcs, tags and labels.
_WEIGHT = 10


@dataclass
class RunningText:
    units: Units
    ends: Integers  # the last unit of each sentence but the final one


def read_known_sentences(path: Path, held: HeldOut, tokenizer: UnitTokenizer) -> list[str]:
    """One a line, in the order in which they are to be joined. Dev and test ones are left out."""
    lines = filter(None, map(str.strip, read_lines(path)))
    sentences = [line for line in lines if not held.has_sentence(tokenizer.tokenize(line))]
    if len(sentences) < 2:
        raise InputError(f"{path}: needs at least two sentences, one a line, that are not held out")
    return sentences


def _joined(sentences: Sequence[str], tokenizer: UnitTokenizer, random: Random) -> RunningText:
    parts: list[str] = []
    wanted = random.randint(*_CHARACTERS)
    place = random.randrange(len(sentences))
    while len(parts) < 2 or sum(map(len, parts)) < wanted:
        space = "" if random.random() < _UNSPACED else " "
        parts.append(sentences[(place + len(parts)) % len(sentences)] + space)
    units = tokenizer.tokenize("".join(parts))
    starts = list(accumulate(map(len, parts[:-1])))
    return RunningText(units, np.maximum(units.starts.searchsorted(starts) - 1, 0))


def running_batches(
    sentences: Sequence[str], units: int, batch_units: int, tokenizer: UnitTokenizer, random: Random
) -> list[list[RunningText]]:
    """About `units` units in all, from random places in the sentences."""
    texts: list[RunningText] = []
    while units > 0:
        texts.append(_joined(sentences, tokenizer, random))
        units -= len(texts[-1].units)
    batches = []
    for batch in sorted_batches([len(text.units) for text in texts], batch_units):
        batches.append([texts[index] for index in batch])
    return batches


def running_loss(model: Model, texts: Sequence[RunningText]) -> Tensor:
    """For each unit, on average."""
    batch = model.batch([text.units for text in texts])
    targets = torch.zeros(batch.features.shape[:2])
    for row, text in enumerate(texts):
        targets[row, text.ends] = 1
    inner = batch.inside[:, 1:, 0]  # the last unit of a text says nothing about ends
    scores, targets = model.sentence_ends(batch)[:, :-1], targets.to(model.device)[:, :-1]
    return _WEIGHT * binary_cross_entropy_with_logits(scores[inner], targets[inner])
