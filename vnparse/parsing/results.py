"""Turns the decoder's arrays into sentences of words that point back into the user's text."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, repeat

import numpy as np

from vnparse.errors import InputError
from vnparse.models.config import Inventory
from vnparse.parsing.decoding import Analyses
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


def sentences_of(
    segments: Sequence[Segment], analyses: Analyses, inventory: Inventory, keep_tags: bool
) -> list[Sentence]:
    sizes = analyses.sizes.cpu().numpy()
    lengths = np.array([len(segment.units) for segment in segments])
    counts = sizes.sum(1)
    first_unit = np.repeat(lengths.cumsum() - lengths, counts)
    last = first_unit + analyses.ends.cpu().numpy() - 1
    starts = np.concatenate([segment.units.starts for segment in segments])
    starts = starts[first_unit + analyses.starts.cpu().numpy()]
    ends = np.concatenate([segment.units.ends for segment in segments])[last]
    spaces = np.concatenate(list(map(_space_after, segments)))[last]
    sources = np.repeat(np.array([segment.passage.text for segment in segments], object), counts)
    offsets = np.repeat([segment.passage.offset for segment in segments], counts)
    words = map(
        Word,
        map(str.__getitem__, sources, map(slice, starts.tolist(), ends.tolist())),
        (starts + offsets).tolist(),
        (ends + offsets).tolist(),
        map(inventory.upos.__getitem__, analyses.upos.tolist()),
        map(inventory.xpos.__getitem__, analyses.xpos.tolist()),
        analyses.heads.tolist(),
        map(inventory.labels.__getitem__, analyses.labels.tolist()),
        repeat(None)
        if analyses.confidence is None
        else analyses.confidence.double().round(decimals=4).tolist(),
        map((NO_SPACE, None).__getitem__, spaces.tolist()),
    )
    sentences = []
    relaxed = [False] * len(segments) if analyses.relaxed is None else analyses.relaxed.tolist()
    for segment, row, scores, gave_way in zip(
        segments, sizes.tolist(), analyses.scores.tolist(), relaxed, strict=True
    ):
        passage, ranked = segment.passage, []
        start, end = int(segment.units.starts[0]), int(segment.units.ends[-1])
        for size, score in zip(filter(None, row), scores, strict=False):
            sentence = Sentence(
                list(islice(words, size)), passage.text[start:end], passage.offset + start
            )
            if passage.given:
                sentence = _with_given(sentence.words, segment, passage.given, keep_tags)
            sentence.score, sentence.relaxed = score if len(row) > 1 else None, gave_way
            sentence.line, sentence.file = passage.line, passage.file
            sentence.cut_short, sentence.document = segment.cut_short, passage.document
            ranked.append(sentence)
        if not ranked:
            raise InputError(f"{passage.place}: the model gave no finite score; is it damaged?")
        ranked[0].alternatives = ranked[1:]
        sentences.append(ranked[0])
    return sentences
