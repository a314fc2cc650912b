"""Chooses the raw text that a teacher parses: not held out, and like the treebank."""

import logging
from collections.abc import Iterable, Sequence

import torch
from torch import Tensor

from vnparse.models.spans import SpanTable
from vnparse.text.units import KEY, UnitCutter
from vnparse.training.overlap import HeldOut
from vnparse.trees.document import Sentence

log = logging.getLogger(__name__)

# This many times the wanted text is read, from the start of the file.
_CANDIDATES = 5


def _likeness(paragraphs: Sequence[Tensor], treebank: Tensor) -> Tensor:
    """The mean log-ratio of units' rates in the treebank and in the text (Moore and Lewis 2010).

    The treebank's rates are mixed with the text's, so that a new word costs little.
    """
    keys, inverse, counts = torch.cat(list(paragraphs)).unique(False, True, True)
    known, known_counts = treebank.unique(return_counts=True)
    table = SpanTable.of(known, known_counts[:, None] / len(treebank))
    ratios = table.values[table.rows(keys), 0] / (counts / len(inverse))
    scores = ((1 + ratios) / 2).log()[inverse]
    return torch.stack([own.mean() for own in scores.split(list(map(len, paragraphs)))])


def chosen_paragraphs(
    lines: Iterable[str], units: int, train: Sequence[Sentence], held: HeldOut, cutter: UnitCutter
) -> list[str]:
    """About `units` units of distinct paragraphs, in the order of the text."""

    def keys_of(text: str) -> Tensor:
        return torch.from_numpy(cutter.cut(text).features[:, KEY].copy())

    found: dict[str, Tensor] = {}
    read = dropped = 0
    for line in filter(None, map(str.strip, lines)):
        if line in found or not len(keys := keys_of(line)):
            continue
        if held.shared_runs(keys).any():
            dropped += 1
            continue
        found[line], read = keys, read + len(keys)
        if read >= _CANDIDATES * units:
            break
    log.info("Left out %d paragraphs that overlap held-out text", dropped)
    if not found:
        return []
    texts, paragraphs = list(found), list(found.values())
    treebank = keys_of("\n".join(sentence.text for sentence in train))
    order = _likeness(paragraphs, treebank).argsort(descending=True, stable=True)
    sizes = torch.tensor(list(map(len, paragraphs)))[order]
    return [texts[index] for index in sorted(order[sizes.cumsum(0) - sizes < units].tolist())]
