"""Gives each word its `norm`: the spelling that the model read."""

from collections.abc import Sequence

import numpy as np

from vnparse.parsing.instances import Instance
from vnparse.text.units import GAP, RESPELLED, Integers, Units, UnitTokenizer


def _norm(units: Units, first: int, after: int, tokenizer: UnitTokenizer, is_given: bool) -> str:
    """Given words have their gaps hidden from the model, and still keep their spaces here."""
    readings = units.as_read
    norm = tokenizer.normalise(readings[first])
    for at in range(first + 1, after):
        apart = units.starts[at] > units.ends[at - 1] if is_given else units.features[at, GAP]
        norm += " " * bool(apart) + tokenizer.normalise(readings[at])
    return norm


def _may_differ_anywhere(instance: Instance) -> bool:
    """Given words may hold underscores, and any word may hold unusual white space."""
    text = instance.passage.text[instance.units.starts[0] : instance.units.ends[-1]]
    return instance.words is not None or not text.isprintable() or "  " in text


def norms_of(
    texts: list[str],
    first: Integers,
    after: Integers,
    instances: Sequence[Instance],
    tokenizer: UnitTokenizer,
) -> list[str]:
    """For words that span `first:after`, where the units of all instances are numbered through."""
    lengths = np.array([len(instance.units.texts) for instance in instances])
    flags = np.concatenate([instance.units.flags for instance in instances])
    suspect = (flags & RESPELLED > 0) | np.repeat(
        list(map(_may_differ_anywhere, instances)), lengths
    )
    if not suspect.any():
        return texts
    suspects_before = np.append(0, suspect.cumsum())
    (words,) = (suspects_before[after] > suspects_before[first]).nonzero()
    rows = lengths.cumsum().searchsorted(first[words], "right")
    units_before = (lengths.cumsum() - lengths)[rows]
    places = np.stack([words, rows, first[words] - units_before, after[words] - units_before], 1)
    norms = texts.copy()
    for word, row, start, end in places.tolist():
        instance = instances[row]
        norms[word] = _norm(instance.units, start, end, tokenizer, instance.words is not None)
    return norms
