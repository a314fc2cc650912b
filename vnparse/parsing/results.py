"""Turns the decoder's arrays into sentences of words that point back into the user's text."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from torch import Tensor

from vnparse.errors import InputError
from vnparse.models.config import Inventory
from vnparse.parsing.analyses import Analyses
from vnparse.parsing.instances import Instance
from vnparse.parsing.spellings import norms_of
from vnparse.text.units import GAP, Flags, Integers, UnitTokenizer
from vnparse.trees.columns import WordColumns
from vnparse.trees.document import NO_SPACE, Sentence, Word, as_words

_MISC_BY_SPACE = np.array([NO_SPACE, None], object)


def _space_follows(text: str, end: int) -> bool:
    return not text[end : end + 2].lstrip("\u200b")[:1].strip()


def _spaces_after(instances: Sequence[Instance], lasts: Integers, ends: Integers) -> Flags:
    """For every unit. `lasts` are the last units of the instances, and `ends` all units' ends."""
    gaps = np.concatenate([instance.units.features[:, GAP] for instance in instances])
    spaces = np.append(gaps[1:] > 0, False)
    texts = [instance.passage.text for instance in instances]
    spaces[lasts] = list(map(_space_follows, texts, ends[lasts].tolist()))
    return spaces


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


def _values(column: Tensor | None, words: int) -> tuple[Any, ...]:
    return (None,) * words if column is None else tuple(column.tolist())


def _names(column: Tensor | None, names: list[str | None], words: int) -> tuple[str | None, ...]:
    if column is None:
        return (None,) * words
    return tuple(np.array(names, object)[column.numpy()].tolist())


def word_columns(
    instances: Sequence[Instance],
    analyses: Analyses,
    inventory: Inventory,
    tokenizer: UnitTokenizer,
) -> WordColumns:
    """Of all analyses, one after another. They are tuples, which the garbage collector skips."""
    # Number the units of all the instances through, and find each word's first and last.
    counts = analyses.sizes.numpy().sum(1)
    lengths = np.array([len(instance.units.texts) for instance in instances])
    units_before = np.repeat(lengths.cumsum() - lengths, counts)
    first = units_before + analyses.starts.numpy()
    last = units_before + analyses.ends.numpy() - 1

    unit_ends = np.concatenate([instance.units.ends for instance in instances])
    starts = np.concatenate([instance.units.starts for instance in instances])[first]
    ends = unit_ends[last]
    spaces = _spaces_after(instances, lengths.cumsum() - 1, unit_ends)[last]
    texts = np.array([instance.passage.text for instance in instances], object)
    places = zip(np.repeat(texts, counts).tolist(), starts.tolist(), ends.tolist(), strict=True)
    forms = [text[start:end] for text, start, end in places]
    offsets = np.repeat([instance.passage.offset for instance in instances], counts)
    confidence, words = analyses.confidence, len(forms)
    if confidence is not None:
        confidence = confidence.double().round(decimals=4)
    return WordColumns(
        text=tuple(forms),
        start=tuple((starts + offsets).tolist()),
        end=tuple((ends + offsets).tolist()),
        upos=_names(analyses.upos, inventory.upos, words),
        xpos=_names(analyses.xpos, inventory.xpos, words),
        head=_values(analyses.heads, words),
        deprel=_names(analyses.labels, inventory.labels, words),
        confidence=_values(confidence, words),
        misc=tuple(_MISC_BY_SPACE[spaces.view(np.uint8)].tolist()),
        norm=tuple(norms_of(forms, first, last + 1, instances, tokenizer)),
    )


def _sentence(instance: Instance, columns: WordColumns, keep_tags: bool) -> Sentence:
    passage, start, end = instance.passage, columns.start[0], columns.end[-1]
    text = passage.text[start - passage.offset : end - passage.offset]
    sentence = Sentence(as_words(columns), text, start)
    if passage.given:
        sentence = _with_given(sentence.words, instance, passage.given, keep_tags)
    sentence.line, sentence.file = passage.line, passage.file
    sentence.cut_short, sentence.document = instance.cut_short, passage.document
    return sentence


def sentences_of(
    instances: Sequence[Instance],
    analyses: Analyses,
    inventory: Inventory,
    tokenizer: UnitTokenizer,
    keep_tags: bool = False,
) -> list[Sentence]:
    """The best analysis of each instance, with the others as its alternatives."""
    columns, done, sentences = word_columns(instances, analyses, inventory, tokenizer), 0, []
    relaxed = [False] * len(instances) if analyses.relaxed is None else analyses.relaxed.tolist()
    for instance, sizes, scores, gave_way in zip(
        instances, analyses.sizes.tolist(), analyses.scores.tolist(), relaxed, strict=True
    ):
        ranked = []
        for size, score in zip(filter(None, sizes), scores, strict=False):
            sentence = _sentence(instance, columns.part(slice(done, done + size)), keep_tags)
            sentence.score, sentence.relaxed = score if len(sizes) > 1 else None, gave_way
            ranked.append(sentence)
            done += size
        if not ranked:
            place = instance.passage.place
            raise InputError(f"{place}: the model gave no finite score; is it damaged?")
        ranked[0].alternatives = ranked[1:]
        sentences.append(ranked[0])
    return sentences
