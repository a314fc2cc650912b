"""Identifies words by their place among the text's visible characters, as the official scorer does.

Two analyses of one text can then be compared whatever their words and sentences.
"""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from vnparse.formats.conll import forms_of
from vnparse.trees.document import Sentence, Word

Place = tuple[int, int, int]  # start, end, and position inside a multiword token
_RANGE = re.compile(r"(\d+)-(\d+)\t([^\t]*)")


class Arc(NamedTuple):
    word: Place
    head: Place | None
    label: str  # in lower case, without its subtype


def main_label(word: Word) -> str:
    """Its label without the subtype."""
    return (word.deprel or "_").split(":")[0]


def arcs_of(sentence: Sentence, offset: int) -> list[Arc]:
    ranges = filter(None, (_RANGE.match(row) for _, row in sentence.extra_rows))
    tokens = {int(match[1]) - 1: (int(match[2]) - int(match[1]) + 1, match[3]) for match in ranges}
    forms = forms_of(sentence)
    places: list[Place] = []
    while len(places) < len(forms):
        parts, form = tokens.get(len(places), (1, forms[len(places)]))
        end = offset + len("".join(unicodedata.normalize("NFC", form).split()))
        places += [(offset, end, part) for part in range(max(1, parts))]
        offset = end
    return [
        Arc(place, places[word.head - 1] if word.head else None, main_label(word).lower())
        for place, word in zip(places, sentence.words, strict=False)
    ]


def placed_arcs(sentences: Sequence[Sentence]) -> list[list[Arc]]:
    found: list[list[Arc]] = []
    for sentence in sentences:
        found.append(arcs_of(sentence, found[-1][-1].word[1] if found else 0))
    return found
