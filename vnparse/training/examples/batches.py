"""Gold sentences as padded tensors, in batches of similar length."""

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random
from typing import TypeVar

import numpy as np
import torch
from jaxtyping import Float, Int
from numpy.typing import NDArray
from torch import Tensor
from torch.nn.functional import normalize
from torch.nn.utils.rnn import pad_sequence

from vnparse.decoders import Lattice
from vnparse.models.config import Inventory
from vnparse.models.model import Model
from vnparse.models.spans import UnitBatch
from vnparse.parsing.batches import sorted_batches
from vnparse.text.units import TAG, Integers, Units, UnitTokenizer
from vnparse.training.examples.augment import Variant
from vnparse.training.examples.phrases import GoldPhrases, PhraseNumbering
from vnparse.training.examples.supertags import Supertags
from vnparse.trees.dependencies import lifted

IGNORED = -1
Batch = TypeVar("Batch")


@dataclass
class Example:
    units: Units
    # A row for each word: start, end, head, projective head, UPOS, XPOS, label, starts a sentence.
    # Then its supertags: frame, insertion, template, and its head in the LTAG's derivation.
    # Heads are 0-based and the root is its own head, as in the decoders.
    words: Integers
    phrases: GoldPhrases | None = None
    marginals: NDArray[np.float16] | None = None  # a teacher's, [dependent, head]


@dataclass
class GoldBatch:
    """Padding is `IGNORED`."""

    units: UnitBatch
    lattice: Lattice
    heads: Int[Tensor, "batch words"]
    projective_heads: Int[Tensor, "batch words"]
    upos: Int[Tensor, "batch words"]
    xpos: Int[Tensor, "batch words"]
    labels: Int[Tensor, "batch words"]
    supertags: Int[Tensor, "batch words 4"]
    sentence_ends: Float[Tensor, "batch units"]
    phrases: list[GoldPhrases | None]
    marginals: Float[Tensor, "batch dependent head"] | None


def examples_of(
    variants: Sequence[Variant],
    tokenizer: UnitTokenizer,
    inventory: Inventory,
    supertags: Supertags,
    number_phrases: PhraseNumbering | None = None,
) -> list[Example]:
    upos = {name: number for number, name in enumerate(inventory.upos)}
    xpos = {name: number for number, name in enumerate(inventory.xpos)}
    labels = {name: number for number, name in enumerate(inventory.labels)}
    examples = []
    for variant, own in zip(variants, supertags.numbered(variants, inventory), strict=True):
        words = variant.sentence.words
        units, spans = tokenizer.cut_words(variant.sentence.text, [(w.start, w.end) for w in words])
        heads = [word.head or 0 for word in words]
        rows = [
            (
                head - 1 if head else index,
                projective - 1 if head else index,
                upos.get(word.upos, IGNORED),
                xpos.get(word.xpos, IGNORED),
                IGNORED if index in variant.made_up else labels.get(word.deprel, IGNORED),
                index in variant.seams,
            )
            for index, (word, head, projective) in enumerate(
                zip(words, heads, lifted(heads), strict=True)
            )
        ]
        units.features[:, TAG] = np.repeat([row[3] + 1 for row in rows], np.diff(spans)[:, 0])
        phrases = number_phrases(variant.sentence) if number_phrases else None
        examples.append(Example(units, np.concatenate([spans, rows, own], 1), phrases))
    return examples


def bucketed(examples: list[Example], units: int, random: Random) -> list[list[Example]]:
    batches = []
    for batch in sorted_batches([len(example.units) for example in examples], units):
        batches.append([examples[index] for index in batch])
    return random.sample(batches, len(batches))


def share_of(batches: list[Batch], rank: int, processes: int) -> list[Batch]:
    """All processes must take the same number of steps, so the first batches may come twice."""
    steps = -(-len(batches) // processes)
    return [batches[(step * processes + rank) % len(batches)] for step in range(steps)]


def _marginals(examples: Sequence[Example], device: torch.device) -> Tensor | None:
    """A batch is all from a teacher or all gold. A sentence may have lost its final mark."""
    sizes = [len(example.words) for example in examples]
    padded = np.zeros((len(sizes), max(sizes), max(sizes)), np.float32)
    for target, example, size in zip(padded, examples, sizes, strict=True):
        if example.marginals is None:
            return None
        target[:size, :size] = example.marginals[:size, :size]
    return normalize(torch.from_numpy(padded).to(device), 1, 2)


def collate(examples: Sequence[Example], model: Model) -> GoldBatch:
    units = model.batch([example.units for example in examples])
    rows = pad_sequence([torch.from_numpy(example.words) for example in examples], True, IGNORED)
    rows, supertags = rows.to(model.device).split(8, 2)
    starts, ends, heads, projective, upos, xpos, labels, seams = rows.unbind(2)
    lattice = Lattice(starts.clamp(min=0), ends.clamp(min=1), (starts >= 0).sum(1), units.lengths)
    sentence_ends = torch.zeros(units.features.shape[:2], device=model.device)
    sentence, word = (seams > 0).nonzero(as_tuple=True)
    sentence_ends[sentence, starts[sentence, word] - 1] = 1
    return GoldBatch(
        units,
        lattice,
        heads,
        projective,
        upos,
        xpos,
        labels,
        supertags,
        sentence_ends,
        [example.phrases for example in examples],
        _marginals(examples, model.device),
    )
