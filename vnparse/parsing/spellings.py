"""Gives each word its `norm`: the spelling that the model read."""

from bisect import bisect_right
from operator import attrgetter

from vnparse.parsing.segments import Segment
from vnparse.text.units import GAP, RESPELLED, UnitCutter, Units
from vnparse.trees.document import Sentence, Word


def _norm(units: Units, first: int, after: int, cutter: UnitCutter, is_given: bool) -> str:
    """Given words have their gaps hidden from the model, and still keep their spaces here."""
    readings = units.as_read
    norm = cutter.normalise(readings[first])
    for at in range(first + 1, after):
        apart = units.starts[at] > units.ends[at - 1] if is_given else units.features[at, GAP]
        norm += " " * bool(apart) + cutter.normalise(readings[at])
    return norm


def _words_that_differ(sentence: Sentence, segment: Segment) -> list[Word]:
    """Those with a respelled unit, or all if the sentence has unusual white space."""
    if not sentence.text.isprintable() or "  " in sentence.text:
        return sentence.words
    units, words = segment.units, sentence.words
    offsets = units.starts[(units.flags & RESPELLED).nonzero()].tolist()
    offsets = [offset + segment.passage.offset for offset in offsets]
    return [words[bisect_right(words, at, key=attrgetter("start")) - 1] for at in offsets]


def add_norms(sentence: Sentence, segment: Segment, cutter: UnitCutter) -> None:
    """Changes the words of the sentence and of its alternatives in place."""
    units, offset = segment.units, segment.passage.offset
    for analysis in (sentence, *sentence.alternatives):
        if segment.words is not None:
            for word, (first, after) in zip(analysis.words, segment.words.tolist(), strict=True):
                word.norm = _norm(units, first, after, cutter, is_given=True)
            continue
        for word in analysis.words:
            word.norm = word.text
        for word in _words_that_differ(analysis, segment):
            first, after = units.starts.searchsorted((word.start - offset, word.end - offset))
            word.norm = _norm(units, first, after, cutter, is_given=False)
