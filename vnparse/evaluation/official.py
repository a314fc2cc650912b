"""The CoNLL 2018 scores, from the official scorer."""

import io
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from udtools import udeval

from vnparse.errors import InputError
from vnparse.formats.conll import write_conllu
from vnparse.trees.document import Sentence, Word

METRICS = ("Tokens", "Sentences", "Words", "UPOS", "XPOS", "UAS", "LAS", "CLAS", "MLAS")


def _lower_case(word: Word) -> Word:
    label = word.deprel
    return replace(word, deprel=label.lower()) if label and not label.islower() else word


def _loaded(sentences: Sequence[Sentence]) -> Any:
    best = (
        Sentence(list(map(_lower_case, s.words)), s.text, extra_rows=s.extra_rows)
        for s in sentences
    )
    return udeval.load_conllu(io.StringIO("".join(write_conllu(best))), "", {})


def official_scores(gold: Sequence[Sentence], predicted: Sequence[Sentence]) -> dict[str, Any]:
    """udtools' scores by metric. Each has `precision`, `recall`, `f1` and their counts.

    Labels are compared without case, since VnDT's paper has `SUB` where its files have `sub`.
    """
    try:
        return dict(udeval.evaluate(_loaded(gold), _loaded(predicted)))
    except udeval.UDError as error:
        cause = (
            str(error).splitlines()[-1].replace("First 20 differing characters", "the texts differ")
        )
        raise InputError(cause) from None
