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
from vnparse.parsing.segments import Segment
from vnparse.text.units import GAP
from vnparse.trees.document import NO_SPACE, Sentence, Word


def _space_after(segment: Segment) -> list[bool]:
    end = int(segment.units.ends[-1])
    following = segment.passage.text[end : end + 2].lstrip("\u200b")[:1]
    return [*segment.units.features[1:, GAP].astype(bool).tolist(), not following.strip()]


def _with_given(words: list[Word], segment: Segment, given: Sentence, keep_tags: bool) -> Sentence:
    """Everything that the input says and the model does not predict is kept."""
    offset = segment.passage.offset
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
    segments: Sequence[Segment], analyses: Analyses, inventory: Inventory
) -> WordColumns:
    # Number the units of all the segments through, and find each word's first and last.
    counts = analyses.sizes.numpy().sum(1)
    lengths = np.array([len(segment.units) for segment in segments])
    units_before = np.repeat(lengths.cumsum() - lengths, counts)
    first = units_before + analyses.starts.numpy()
    last = units_before + analyses.ends.numpy() - 1

    starts = np.concatenate([segment.units.starts for segment in segments])[first]
    ends = np.concatenate([segment.units.ends for segment in segments])[last]
    spaces = np.concatenate(list(map(_space_after, segments)))[last]
    sources = np.repeat(np.array([segment.passage.text for segment in segments], object), counts)
    offsets = np.repeat([segment.passage.offset for segment in segments], counts)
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


def _sentence(segment: Segment, words: list[Word], keep_tags: bool) -> Sentence:
    passage = segment.passage
    if passage.given:
        sentence = _with_given(words, segment, passage.given, keep_tags)
    else:
        start, end = int(segment.units.starts[0]), int(segment.units.ends[-1])
        sentence = Sentence(words, passage.text[start:end], passage.offset + start)
    sentence.line, sentence.file = passage.line, passage.file
    sentence.cut_short, sentence.document = segment.cut_short, passage.document
    return sentence


def sentences_of(
    segments: Sequence[Segment], analyses: Analyses, inventory: Inventory, keep_tags: bool
) -> list[Sentence]:
    """The best analysis of each segment, with the others as its alternatives."""
    words, sentences = word_columns(segments, analyses, inventory).words(), []
    relaxed = [False] * len(segments) if analyses.relaxed is None else analyses.relaxed.tolist()
    for segment, sizes, scores, gave_way in zip(
        segments, analyses.sizes.tolist(), analyses.scores.tolist(), relaxed, strict=True
    ):
        ranked = []
        for size, score in zip(filter(None, sizes), scores, strict=False):
            sentence = _sentence(segment, list(islice(words, size)), keep_tags)
            sentence.score, sentence.relaxed = score if len(sizes) > 1 else None, gave_way
            ranked.append(sentence)
        if not ranked:
            place = segment.passage.place
            raise InputError(f"{place}: the model gave no finite score; is it damaged?")
        ranked[0].alternatives = ranked[1:]
        sentences.append(ranked[0])
    return sentences
