"""Cuts passages into sentences of units, ready for the model."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import torch

from vnparse.devices import download
from vnparse.errors import InputError
from vnparse.formats.limits import Limits
from vnparse.formats.passages import Passage
from vnparse.models.model import Model
from vnparse.parsing.batches import batch_size_for, in_batches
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
from vnparse.text.windows import windows
from vnparse.trees.constraints import Constraints, extent

_WINDOW = 240
# A long paragraph is divided within this many characters of the end of a passage, but not within
# this many units of either edge of those, where the context is missing.
_TAIL, _CONTEXT = 2000, 20


@dataclass(slots=True)
class Instance:
    """One sentence to parse: a stretch of a passage, tokenized into units."""

    passage: Passage
    units: Units
    words: Integers | None = None  # spans of units, where the passage gives its words
    cut_short: bool = False
    marker: Units | None = None  # of a list item: it comes before `units`, and no model sees it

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


@torch.inference_mode()
def _learned_scores(model: Model, texts: Sequence[Units], batch_size: int) -> list[Scores]:
    scores = [np.empty(len(units), np.float32) for units in texts]
    pieces = [
        (units[window], kept, target[window][kept])
        for units, target in zip(texts, scores, strict=True)
        for window, kept in windows(len(units), _WINDOW)
    ]
    batches: list[torch.Tensor] = []  # they stay on the device until all are done

    def ends(some: Sequence[Units]) -> list[tuple[int, int]]:
        batches.append(model.sentence_ends(model.batch(some)))
        return [(len(batches) - 1, row) for row in range(len(some))]

    places = in_batches(ends, [units for units, _, _ in pieces], len, 2 * batch_size)
    found = [batch.numpy() for batch in download(*batches)] if batches else []
    for (batch, row), (_, kept, target) in zip(places, pieces, strict=True):
        target[:] = found[batch][row, kept] - model.config.decoding.sentence_threshold
    return scores


def _end_scores(
    texts: Sequence[tuple[str, Units]],
    model: Model,
    tokenizer: UnitTokenizer,
    batch_size: int | None = None,
) -> list[Scores]:
    if not tokenizer.language.learns_sentences:
        return [score_by_punctuation(units, tokenizer, text) for text, units in texts]
    batch_size = batch_size_for(model.device, batch_size)
    learned = _learned_scores(model, [unwrapped(units, text) for text, units in texts], batch_size)
    return [
        score_with_model(units, tokenizer, text, own)
        for (text, units), own in zip(texts, learned, strict=True)
    ]


def divides_alone(text: str, tokenizer: UnitTokenizer) -> bool:
    """Whether the place to divide this passage depends on nothing before it."""
    return len(text) >= _TAIL and len(tokenizer.tokenize(text[-_TAIL:])) > 2 * _CONTEXT


def _best_place(text: str, model: Model, tokenizer: UnitTokenizer) -> tuple[int, bool]:
    """Where to divide a paragraph that goes on, and whether that cuts a sentence short."""
    start = len(text) - _TAIL
    if len(units := tokenizer.tokenize(text[start:])) <= 2 * _CONTEXT:
        start, units = 0, tokenizer.tokenize(text)
    if len(units) < 2:  # white space, or one endless token
        return len(text), bool(len(units))
    context = min(_CONTEXT, (len(units) - 1) // 2)
    (scores,) = _end_scores([(text[start:], units)], model, tokenizer)
    scores = scores[context : len(units) - max(1, context)]
    last = len(scores) - 1 - int(scores[::-1].argmax())
    return start + int(units.starts[context + last + 1]), bool(scores[last] <= 0)


def at_sentence_ends(
    passages: Iterable[Passage | None], model: Model, tokenizer: UnitTokenizer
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
            at, cut_short = _best_place(text, model, tokenizer)
            rest = replace(passage, text=text[at:], offset=offset + at, continues=False)
            passage = replace(passage, text=text[:at], continues=False, cut_short=cut_short)
        yield passage
    yield rest


def _whole(passage: Passage, tokenizer: UnitTokenizer, limits: Limits) -> Instance:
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
    wholes = [_whole(passage, tokenizer, limits) for passage in passages]
    running = [(w.passage.text, w.units) for w in wholes if not w.passage.one_sentence]
    scores, instances = iter(_end_scores(running, model, tokenizer, batch_size)), []
    for whole in wholes:
        instances += [whole] if whole.passage.one_sentence else _split(whole, next(scores), limits)
    return [_without_marker(instance, tokenizer) for instance in instances if len(instance.units)]


def _without_marker(instance: Instance, tokenizer: UnitTokenizer) -> Instance:
    """Given words and a user's constraints are parsed as they are."""
    units, passage = instance.units, instance.passage
    if passage.given or passage.constraints:
        return instance
    length = marker_length(passage.text, units, 0, layout_of(tokenizer.language.code))
    if length and (units.features[length:, SHAPE] <= Shape.NUMBER.value).any():
        instance.marker, instance.units = units[:length], units[length:]
    return instance


def _split(whole: Instance, scores: Scores, limits: Limits) -> list[Instance]:
    """No sentence ends inside a constraint."""
    passage, units = whole.passage, whole.units
    for start, end in map(extent, passage.constraints or ()):
        scores[(units.ends > start) & (units.ends < end)] = -np.inf
    scores[-1:] = not passage.cut_short
    instances = [
        Instance(passage, units[span], cut_short=bool(scores[span.stop - 1] <= 0))
        for span in sentence_spans(scores, min(limits.max_units, LONGEST_SENTENCE))
    ]
    if passage.constraints:
        placed = {constraint for instance in instances for constraint in instance.constraints}
        if lost := [c for c in passage.constraints if c not in placed]:
            raise InputError(f"{passage.place}: {lost[0]} is not whole words of one sentence")
    return instances
