"""Chooses the raw text that a teacher parses."""

import logging
from collections.abc import Iterable

import torch

from vnparse.text.units import KEY, UnitTokenizer
from vnparse.training.data.overlap import HeldOut

log = logging.getLogger(__name__)


def chosen_paragraphs(
    lines: Iterable[str], units: int, held: HeldOut, tokenizer: UnitTokenizer
) -> list[str]:
    """The first `units` units of distinct paragraphs that are not held out.

    Text like the treebank gets no preference: a student needs most what the treebank lacks.
    """
    found: dict[str, None] = {}
    dropped = 0
    for line in filter(None, map(str.strip, lines)):
        keys = torch.from_numpy(tokenizer.tokenize(line).features[:, KEY].copy())
        if line in found or not len(keys):
            continue
        if held.shared_runs(keys).any():
            dropped += 1
            continue
        found[line], units = None, units - len(keys)
        if units <= 0:
            break
    log.info("Left out %d paragraphs that overlap held-out text", dropped)
    return list(found)
