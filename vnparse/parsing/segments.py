"""Cuts passages into sentences of units, ready for the model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vnparse.errors import InputError
from vnparse.formats.passages import Passage
from vnparse.models.model import Model
from vnparse.parsing.batches import sorted_batches
from vnparse.text.sentences import Scores, score_by_punctuation, sentence_spans
from vnparse.text.units import GAP, TAG, Gap, Integers, UnitCutter, Units
from vnparse.text.windows import windows
from vnparse.trees.constraints import Constraints, extent

_WINDOW = 240
# Training text has no line breaks, so their evidence is added to the model's log-odds.
_LINE_BREAK_ODDS = 4.0


@dataclass(slots=True)
class Segment:
    """One sentence of a passage."""

    passage: Passage
    units: Units
    words: Integers | None = None  # spans of units, where the passage gives its words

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


def _learned_scores(model: Model, texts: Sequence[Units]) -> list[Scores]:
    scores = [np.empty(len(units), np.float32) for units in texts]
    pieces = [
        (units[window], kept, target[window][kept])
        for units, target in zip(texts, scores, strict=True)
        for window, kept in windows(len(units), _WINDOW)
    ]
    for indices in sorted_batches([len(units) for units, _, _ in pieces], units=4096):
        chosen = [pieces[index] for index in indices]
        found = model.sentence_ends(model.batch([units for units, _, _ in chosen])).cpu().numpy()
        for row, (_, kept, target) in zip(found, chosen, strict=True):
            target[:] = row[kept] - model.config.decoding.sentence_threshold
    for units, target in zip(texts, scores, strict=True):
        target[:-1] += _LINE_BREAK_ODDS * (units.features[1:, GAP] == Gap.LINE)
    return scores


def _whole(passage: Passage, cutter: UnitCutter) -> Segment:
    if passage.given is None:
        return Segment(passage, cutter.cut(passage.text))
    spans = [(word.start, word.end) for word in passage.given.words]
    units, words = cutter.cut_words(passage.text, spans)
    if not passage.natural_spaces:
        units.features[:, GAP] = Gap.NONE
    return Segment(passage, units, words)


def segments_of(
    passages: Sequence[Passage], model: Model, cutter: UnitCutter
) -> list[list[Segment]]:
    wholes = [_whole(passage, cutter) for passage in passages]
    running = [whole.units for whole in wholes if not whole.passage.one_sentence]
    if cutter.language.learns_sentences:
        scores = iter(_learned_scores(model, running))
    else:
        scores = (score_by_punctuation(units, cutter) for units in running)
    return [
        [whole] * bool(len(whole.units))
        if whole.passage.one_sentence
        else _split(whole, next(scores))
        for whole in wholes
    ]


def _split(whole: Segment, scores: Scores) -> list[Segment]:
    """No sentence ends inside a constraint."""
    passage, units = whole.passage, whole.units
    for start, end in map(extent, passage.constraints or ()):
        scores[(units.ends > start) & (units.ends < end)] = -np.inf
    segments = [Segment(passage, units[span]) for span in sentence_spans(scores)]
    if passage.constraints:
        placed = {constraint for segment in segments for constraint in segment.constraints}
        if lost := [c for c in passage.constraints if c not in placed]:
            raise InputError(f"{passage.place}: {lost[0]} is not whole words of one sentence")
    return segments
