"""Cuts passages into sentences of units, ready for the model."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import repeat

import numpy as np

from vnparse.errors import InputError
from vnparse.formats.limits import Limits
from vnparse.formats.passages import Passage
from vnparse.models.model import Model
from vnparse.parsing.batches import batch_size_for
from vnparse.parsing.running import Encoding, RunningText, read_running
from vnparse.text.layout import layout_of, marker_length
from vnparse.text.sentences import (
    LONGEST_SENTENCE,
    Scores,
    score_by_punctuation,
    score_with_model,
    sentence_spans,
    unwrapped,
)
from vnparse.text.units import GAP, SHAPE, TAG, Gap, Integers, Shape, Units, UnitTokenizer
from vnparse.trees.constraints import Constraints, extent

# A sentence of more units than this is parsed from the states that found its ends. A shorter one
# is encoded again by itself, since the sentences beside it would mislead the model.
_LONG = 64
_NOT_LEARNED = np.zeros(0, np.float32)
# A long paragraph is divided within this many characters of the end of a passage, but not within
# this many units of either edge of those, where the context is missing.
_TAIL, _CONTEXT = 2000, 20

# Gives the log-odds that a sentence ends after each unit of some texts
LearnedEnds = Callable[[Sequence[Units]], list[Scores]]


@dataclass(slots=True)
class Instance:
    """One sentence to parse: a stretch of a passage, tokenized into units."""

    passage: Passage
    units: Units
    words: Integers | None = None  # spans of units, where the passage gives its words
    cut_short: bool = False
    marker: Units | None = None  # of a list item: it comes before `units`, and no model sees it
    encoding: Encoding | None = None  # where the encoder need not run again

    @property
    def constraints(self) -> Constraints:
        own = self.passage.constraints or Constraints()
        if self.passage.one_sentence:
            return own
        return own.within(int(self.units.starts[0]), int(self.units.ends[-1]))


def mark_tags(instance: Instance, names: list[str | None]) -> None:
    """Shows the input's XPOS to a model that reads tags."""
    if instance.words is not None and instance.passage.given:
        tags = [
            names.index(w.xpos) + 1 if w.xpos in names else 0 for w in instance.passage.given.words
        ]
        instance.units.features[:, TAG] = np.repeat(tags, np.diff(instance.words)[:, 0])


def scored_ends(text: str, units: Units, tokenizer: UnitTokenizer, learned: Scores) -> Scores:
    """By the language's rules and, where it learns its sentences, by a model's log-odds."""
    if tokenizer.language.learns_sentences:
        return score_with_model(units, tokenizer, text, learned)
    return score_by_punctuation(units, tokenizer, text)


def divides_alone(text: str, tokenizer: UnitTokenizer) -> bool:
    """Whether the place to divide this passage depends on nothing before it."""
    return len(text) >= _TAIL and len(tokenizer.tokenize(text[-_TAIL:])) > 2 * _CONTEXT


def _best_place(text: str, learned_ends: LearnedEnds, tokenizer: UnitTokenizer) -> tuple[int, bool]:
    """Where to divide a paragraph that goes on, and whether that cuts a sentence short."""
    start = len(text) - _TAIL
    if len(units := tokenizer.tokenize(text[start:])) <= 2 * _CONTEXT:
        start, units = 0, tokenizer.tokenize(text)
    if len(units) < 2:  # white space, or one endless token
        return len(text), bool(len(units))
    context = min(_CONTEXT, (len(units) - 1) // 2)
    tail, learned = text[start:], _NOT_LEARNED
    if tokenizer.language.learns_sentences:
        (learned,) = learned_ends([unwrapped(units, tail)])
    scores = scored_ends(tail, units, tokenizer, learned)
    scores = scores[context : len(units) - max(1, context)]
    last = len(scores) - 1 - int(scores[::-1].argmax())
    return start + int(units.starts[context + last + 1]), bool(scores[last] <= 0)


def at_sentence_ends(
    passages: Iterable[Passage | None], learned_ends: LearnedEnds, tokenizer: UnitTokenizer
) -> Iterator[Passage | None]:
    """Moves the unfinished end of a passage that continues into the next one."""
    rest: Passage | None = None
    for passage in passages:
        if passage and rest:
            if passage.file == rest.file and passage.offset == rest.offset + len(rest.text):
                passage = replace(passage, text=rest.text + passage.text, offset=rest.offset)
            else:  # its file broke off
                yield rest
            rest = None
        if passage and passage.continues:
            text, offset = passage.text, passage.offset
            at, cut_short = _best_place(text, learned_ends, tokenizer)
            rest = replace(passage, text=text[at:], offset=offset + at, continues=False)
            passage = replace(passage, text=text[:at], continues=False, cut_short=cut_short)
        yield passage
    yield rest


def whole_instance(passage: Passage, tokenizer: UnitTokenizer, limits: Limits) -> Instance:
    if not passage.one_sentence:
        return Instance(passage, tokenizer.tokenize(passage.text))
    if tokenizer.has_more(passage.text, 2 * limits.max_units):  # given words may need fewer
        raise limits.too_many_units(passage.place)
    if passage.given is None:
        whole = Instance(passage, tokenizer.tokenize(passage.text))
        longest = max(map(len, whole.units.texts), default=0)
    else:
        spans = [(word.start, word.end) for word in passage.given.words]
        whole = Instance(passage, *tokenizer.cut_words(passage.text, spans))
        longest = max((end - start for start, end in spans), default=0)
        if not passage.natural_spaces:
            whole.units.features[:, GAP] = Gap.NONE
    if len(whole.units) > limits.max_units:
        raise limits.too_many_units(passage.place)
    if longest > limits.max_token_length:
        raise InputError(
            f"{passage.place}: a token has {longest} characters, over {limits.max_token_length}; "
            "raise max_token_length, or use input_format=text"
        )
    return whole


def instances_of(
    passages: Sequence[Passage],
    model: Model,
    tokenizer: UnitTokenizer,
    limits: Limits,
    batch_size: int | None = None,
) -> list[Instance]:
    wholes = [whole_instance(passage, tokenizer, limits) for passage in passages]
    running = [whole for whole in wholes if not whole.passage.one_sentence]
    read: Iterator[RunningText] = repeat(RunningText(_NOT_LEARNED, None))
    if tokenizer.language.learns_sentences:
        texts = [unwrapped(whole.units, whole.passage.text) for whole in running]
        read = iter(read_running(model, batch_size_for(model.device, batch_size), texts))
    instances = []
    for whole in wholes:
        if whole.passage.one_sentence:
            instances.append(whole)
        else:
            learned, whole.encoding = next(read)
            scores = scored_ends(whole.passage.text, whole.units, tokenizer, learned)
            instances += split_at_ends(whole, scores, limits)
    return [_without_marker(instance, tokenizer) for instance in instances if len(instance.units)]


def _without_marker(instance: Instance, tokenizer: UnitTokenizer) -> Instance:
    """Given words and a user's constraints are parsed as they are."""
    units, passage = instance.units, instance.passage
    if passage.given or passage.constraints:
        return instance
    length = marker_length(passage.text, units, 0, layout_of(tokenizer.language.code))
    if length and (units.features[length:, SHAPE] <= Shape.NUMBER.value).any():
        instance.marker, instance.units = units[:length], units[length:]
        instance.encoding = None
    return instance


def _part(whole: Instance, span: slice, cut_short: bool) -> Instance:
    part = Instance(whole.passage, whole.units[span], cut_short=cut_short)
    if whole.encoding and (len(part.units) > _LONG or len(part.units) == len(whole.units)):
        part.encoding = Encoding(whole.encoding.states, whole.encoding.first + span.start)
    return part


def split_at_ends(whole: Instance, scores: Scores, limits: Limits) -> list[Instance]:
    """No sentence ends inside a constraint."""
    passage, units = whole.passage, whole.units
    for start, end in map(extent, passage.constraints or ()):
        scores[(units.ends > start) & (units.ends < end)] = -np.inf
    scores[-1:] = not passage.cut_short
    spans = sentence_spans(scores, min(limits.max_units, LONGEST_SENTENCE))
    instances = [_part(whole, span, cut_short=bool(scores[span.stop - 1] <= 0)) for span in spans]
    if passage.constraints:
        placed = {constraint for instance in instances for constraint in instance.constraints}
        if lost := [c for c in passage.constraints if c not in placed]:
            raise InputError(f"{passage.place}: {lost[0]} is not whole words of one sentence")
    return instances
