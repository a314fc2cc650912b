"""Turns the decoder's arrays into sentences of words that point back into the user's text."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, repeat
from typing import Any

import numpy as np
from torch import Tensor

from vnparse.errors import InputError
from vnparse.models.config import Inventory
from vnparse.parsing.analyses import Analyses
from vnparse.parsing.instances import Instance
from vnparse.text.units import GAP
from vnparse.trees.document import NO_SPACE, Sentence, Word


def _space_after(instance: Instance) -> list[bool]:
    end = int(instance.units.ends[-1])
    following = instance.passage.text[end : end + 2].lstrip("\u200b")[:1]
    return [*instance.units.features[1:, GAP].astype(bool).tolist(), not following.strip()]


def _with_given(
    words: list[Word], instance: Instance, given: Sentence, keep_tags: bool
) -> Sentence:
    """Everything that the input says and the model does not predict is kept."""
    offset = instance.passage.offset
    merged = [
        replace(
            new,
            text=old.text,
            start=old.start + offset,
            end=old.end + offset,
            upos=(old.upos if keep_tags else None) or new.upos or old.upos,
            xpos=(old.xpos if keep_tags else None) or new.xpos or old.xpos,
            misc=old.misc,
            lemma=old.lemma,
            feats=old.feats,
            deps=old.deps,
        )
        for new, old in zip(words, given.words, strict=True)
    ]
    start, end = given.words[0].start, given.words[-1].end
    text = given.text[start:end]
    return Sentence(
        merged, text, start + offset, comments=given.comments, extra_rows=given.extra_rows
    )


@dataclass
class WordColumns:
    """The fields of `Word`, in its order, with a value for each word of each analysis."""

    text: Iterable[str]
    start: list[int]
    end: list[int]
    upos: Iterable[str | None]
    xpos: Iterable[str | None]
    head: Iterable[int | None]
    deprel: Iterable[str | None]
    confidence: Iterable[float | None]
    misc: Iterable[str | None]

    def words(self) -> Iterator[Word]:
        return map(Word, *vars(self).values())


def _values(column: Tensor | None) -> Iterable[Any]:
    return repeat(None) if column is None else column.tolist()


def _names(column: Tensor | None, names: list[str | None]) -> Iterable[str | None]:
    return repeat(None) if column is None else map(names.__getitem__, column.tolist())


def word_columns(
    instances: Sequence[Instance], analyses: Analyses, inventory: Inventory
) -> WordColumns:
    # Number the units of all the instances through, and find each word's first and last.
    counts = analyses.sizes.numpy().sum(1)
    lengths = np.array([len(instance.units) for instance in instances])
    units_before = np.repeat(lengths.cumsum() - lengths, counts)
    first = units_before + analyses.starts.numpy()
    last = units_before + analyses.ends.numpy() - 1

    starts = np.concatenate([instance.units.starts for instance in instances])[first]
    ends = np.concatenate([instance.units.ends for instance in instances])[last]
    spaces = np.concatenate(list(map(_space_after, instances)))[last]
    sources = np.repeat(np.array([instance.passage.text for instance in instances], object), counts)
    offsets = np.repeat([instance.passage.offset for instance in instances], counts)
    confidence = analyses.confidence
    return WordColumns(
        text=map(str.__getitem__, sources, map(slice, starts.tolist(), ends.tolist())),
        start=(starts + offsets).tolist(),
        end=(ends + offsets).tolist(),
        upos=_names(analyses.upos, inventory.upos),
        xpos=_names(analyses.xpos, inventory.xpos),
        head=_values(analyses.heads),
        deprel=_names(analyses.labels, inventory.labels),
        confidence=_values(None if confidence is None else confidence.double().round(decimals=4)),
        misc=map((NO_SPACE, None).__getitem__, spaces.tolist()),
    )


def _sentence(instance: Instance, words: list[Word], keep_tags: bool) -> Sentence:
    passage = instance.passage
    if passage.given:
        sentence = _with_given(words, instance, passage.given, keep_tags)
    else:
        start, end = int(instance.units.starts[0]), int(instance.units.ends[-1])
        sentence = Sentence(words, passage.text[start:end], passage.offset + start)
    sentence.line, sentence.file = passage.line, passage.file
    sentence.cut_short, sentence.document = instance.cut_short, passage.document
    return sentence


def sentences_of(
    instances: Sequence[Instance], analyses: Analyses, inventory: Inventory, keep_tags: bool
) -> list[Sentence]:
    """The best analysis of each instance, with the others as its alternatives."""
    words, sentences = word_columns(instances, analyses, inventory).words(), []
    relaxed = [False] * len(instances) if analyses.relaxed is None else analyses.relaxed.tolist()
    for instance, sizes, scores, gave_way in zip(
        instances, analyses.sizes.tolist(), analyses.scores.tolist(), relaxed, strict=True
    ):
        ranked = []
        for size, score in zip(filter(None, sizes), scores, strict=False):
            sentence = _sentence(instance, list(islice(words, size)), keep_tags)
            sentence.score, sentence.relaxed = score if len(sizes) > 1 else None, gave_way
            ranked.append(sentence)
        if not ranked:
            place = instance.passage.place
            raise InputError(f"{place}: the model gave no finite score; is it damaged?")
        ranked[0].alternatives = ranked[1:]
        sentences.append(ranked[0])
    return sentences
