"""Gives sentences typed without diacritics their spelling back, before a model reads them."""

from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np
import torch
from torch.nn.utils.rnn import pad_sequence

from vnparse.models.diacritics import EDGE, FILE, UNKNOWN, Restorer, Syllables, bare, spelling_of
from vnparse.models.model import Model
from vnparse.parsing.batches import in_batches
from vnparse.parsing.instances import Instance
from vnparse.text.units import ACCENTED, SHAPE, Shape, Units, UnitTokenizer

# In Vietnamese four syllables in five have a diacritic. Text lacks them if fewer than one in this
# many do; a few come from names and from chat spellings such as "đc".
_RARE = 8
# A shorter sentence can be free of diacritics by chance, so its paragraph decides.
_LONG_ENOUGH = 6


@lru_cache(maxsize=4)
def _restorer(content: bytes, device: torch.device) -> Restorer:
    return Restorer.from_bytes(content).to(device)


def _lacking(instances: Sequence[Instance]) -> list[Instance]:
    flags = np.concatenate([instance.units.flags for instance in instances])
    shapes = np.concatenate([instance.units.features[:, SHAPE] for instance in instances])
    firsts = np.cumsum([0, *(len(instance.units.texts) for instance in instances[:-1])])
    words = np.add.reduceat(shapes <= Shape.UPPER.value, firsts, dtype=int)
    accented = np.add.reduceat(flags & ACCENTED > 0, firsts, dtype=int)
    surplus = _RARE * accented - words  # below 0, diacritics are lacking
    if surplus.min() >= 0:
        return []
    _, passage = np.unique([id(instance.passage) for instance in instances], return_inverse=True)
    passage_lacks = np.bincount(passage, surplus)[passage] < 0
    lacks = (surplus < 0) & ((words >= _LONG_ENOUGH) | passage_lacks)
    return [instances[index] for index in np.flatnonzero(lacks).tolist()]


def _is_vietnamese(forms: Sequence[str], restorer: Restorer) -> bool:
    """Most of its words could take a diacritic, as those of English could not.

    One word alone has no context to go by.
    """
    words = [form.lower() for form in forms if form.isalpha()]
    return 2 * sum(word in restorer.ambiguous for word in words) >= len(words) > 1


def _in_case_of(typed: str, spelling: str) -> str:
    return "".join(
        letter.upper() if own.isupper() else letter
        for own, letter in zip(typed, spelling, strict=True)
    )


def _syllables(forms: Sequence[list[str]], sentences: Sequence[Units], own: Restorer) -> Syllables:
    rows = []
    for sentence, units in zip(forms, sentences, strict=True):
        spellings = list(map(spelling_of, sentence))
        numbers = [own.bare_numbers.get(bare(spelling), UNKNOWN) for spelling in spellings]
        given = [-1 if one.isascii() else own.numbers.get(one, UNKNOWN) for one in spellings]
        rows.append(torch.tensor([numbers, units.features[:, SHAPE].tolist(), given]).T)
    device = own.candidates.device
    lengths = torch.tensor(list(map(len, rows)), device=device)
    columns = pad_sequence(rows, True).to(device)
    return Syllables(columns[..., 0], columns[..., 1], columns[..., 2], lengths)


@torch.inference_mode()
def _readings(
    restorer: Restorer, tokenizer: UnitTokenizer, sentences: Sequence[Units]
) -> list[list[tuple[int, str]]]:
    """For each sentence, the units that change and what they become."""
    forms = [list(map(tokenizer.normalise, units.as_read)) for units in sentences]
    best = restorer.best(_syllables(forms, sentences, restorer)).cpu().tolist()
    found = []
    for sentence, numbers in zip(forms, best, strict=True):
        changes = []
        for index, (form, number) in enumerate(zip(sentence, numbers, strict=False)):
            spelling = restorer.spellings[number]
            is_bare = form.isascii() and form.isalpha()
            has_diacritics = number > EDGE and not spelling.isascii()
            if is_bare and has_diacritics and len(spelling) == len(form):
                changes.append((index, _in_case_of(form, spelling)))
        found.append(changes)
    return found


def restore_diacritics(
    instances: Sequence[Instance], model: Model, tokenizer: UnitTokenizer, batch_size: int
) -> None:
    """Changes what the model will read of these instances. The user's text stays as it is."""
    if FILE not in model.files or not instances or not (lacking := _lacking(instances)):
        return
    for instance in lacking:
        instance.encoding = None
    restorer = _restorer(model.files[FILE], model.device)
    sentences = [s.units for s in lacking if _is_vietnamese(s.units.texts, restorer)]
    restored = in_batches(partial(_readings, restorer, tokenizer), sentences, len, batch_size)
    for units, changes in zip(sentences, restored, strict=True):
        tokenizer.respell(units, changes)
