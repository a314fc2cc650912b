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
from vnparse.text.units import GAP, SHAPE, TAG, Gap, Integers, Shape, UnitCutter, Units
from vnparse.text.windows import windows
from vnparse.trees.constraints import Constraints, extent

_WINDOW = 240
# A long paragraph is divided within this many characters of the end of a passage, but not within
# this many units of either edge of those, where the context is missing.
_TAIL, _CONTEXT = 2000, 20


@dataclass(slots=True)
class Segment:
    """One sentence of a passage."""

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


def mark_tags(segment: Segment, names: list[str | None]) -> None:
    """Shows the input's XPOS to a model that reads tags."""
    if segment.words is not None and segment.passage.given:
        tags = [
            names.index(w.xpos) + 1 if w.xpos in names else 0 for w in segment.passage.given.words
        ]
        segment.units.features[:, TAG] = np.repeat(tags, np.diff(segment.words)[:, 0])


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
    cutter: UnitCutter,
    batch_size: int | None = None,
) -> list[Scores]:
    if not cutter.language.learns_sentences:
        return [score_by_punctuation(units, cutter, text) for text, units in texts]
    batch_size = batch_size_for(model.device, batch_size)
    learned = _learned_scores(model, [unwrapped(units, text) for text, units in texts], batch_size)
    return [
        score_with_model(units, cutter, text, own)
        for (text, units), own in zip(texts, learned, strict=True)
    ]


def divides_alone(text: str, cutter: UnitCutter) -> bool:
    """Whether the place to divide this passage depends on nothing before it."""
    return len(text) >= _TAIL and len(cutter.cut(text[-_TAIL:])) > 2 * _CONTEXT


def _best_place(text: str, model: Model, cutter: UnitCutter) -> tuple[int, bool]:
    """Where to divide a paragraph that goes on, and whether that cuts a sentence short."""
    start = len(text) - _TAIL
    if len(units := cutter.cut(text[start:])) <= 2 * _CONTEXT:
        start, units = 0, cutter.cut(text)
    if len(units) < 2:  # white space, or one endless token
        return len(text), bool(len(units))
    context = min(_CONTEXT, (len(units) - 1) // 2)
    (scores,) = _end_scores([(text[start:], units)], model, cutter)
    scores = scores[context : len(units) - max(1, context)]
    last = len(scores) - 1 - int(scores[::-1].argmax())
    return start + int(units.starts[context + last + 1]), bool(scores[last] <= 0)


def at_sentence_ends(
    passages: Iterable[Passage | None], model: Model, cutter: UnitCutter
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
            at, cut_short = _best_place(text, model, cutter)
            rest = replace(passage, text=text[at:], offset=offset + at, continues=False)
            passage = replace(passage, text=text[:at], continues=False, cut_short=cut_short)
        yield passage
    yield rest


def _whole(passage: Passage, cutter: UnitCutter, limits: Limits) -> Segment:
    if not passage.one_sentence:
        return Segment(passage, cutter.cut(passage.text))
    if cutter.has_more(passage.text, 2 * limits.max_units):  # given words may need fewer
        raise limits.too_many_units(passage.place)
    if passage.given is None:
        whole = Segment(passage, cutter.cut(passage.text))
        longest = max(map(len, whole.units.texts), default=0)
    else:
        spans = [(word.start, word.end) for word in passage.given.words]
        whole = Segment(passage, *cutter.cut_words(passage.text, spans))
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


def segments_of(
    passages: Sequence[Passage],
    model: Model,
    cutter: UnitCutter,
    limits: Limits,
    batch_size: int | None = None,
) -> list[Segment]:
    wholes = [_whole(passage, cutter, limits) for passage in passages]
    running = [(w.passage.text, w.units) for w in wholes if not w.passage.one_sentence]
    scores, segments = iter(_end_scores(running, model, cutter, batch_size)), []
    for whole in wholes:
        segments += [whole] if whole.passage.one_sentence else _split(whole, next(scores), limits)
    return [_without_marker(segment, cutter) for segment in segments if len(segment.units)]


def _without_marker(segment: Segment, cutter: UnitCutter) -> Segment:
    """Given words and a user's constraints are parsed as they are."""
    units, passage = segment.units, segment.passage
    if passage.given or passage.constraints:
        return segment
    length = marker_length(passage.text, units, 0, layout_of(cutter.language.code))
    if length and (units.features[length:, SHAPE] <= Shape.NUMBER.value).any():
        segment.marker, segment.units = units[:length], units[length:]
    return segment


def _split(whole: Segment, scores: Scores, limits: Limits) -> list[Segment]:
    """No sentence ends inside a constraint."""
    passage, units = whole.passage, whole.units
    for start, end in map(extent, passage.constraints or ()):
        scores[(units.ends > start) & (units.ends < end)] = -np.inf
    scores[-1:] = not passage.cut_short
    segments = [
        Segment(passage, units[span], cut_short=bool(scores[span.stop - 1] <= 0))
        for span in sentence_spans(scores, min(limits.max_units, LONGEST_SENTENCE))
    ]
    if passage.constraints:
        placed = {constraint for segment in segments for constraint in segment.constraints}
        if lost := [c for c in passage.constraints if c not in placed]:
            raise InputError(f"{passage.place}: {lost[0]} is not whole words of one sentence")
    return segments
