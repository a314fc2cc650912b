"""Gives each word its `norm`: the spelling that the model read."""

from bisect import bisect_right
from operator import attrgetter

from vnparse.parsing.instances import Instance
from vnparse.text.units import GAP, RESPELLED, Units, UnitTokenizer
from vnparse.trees.document import Sentence, Word


def _norm(units: Units, first: int, after: int, tokenizer: UnitTokenizer, is_given: bool) -> str:
    """Given words have their gaps hidden from the model, and still keep their spaces here."""
    readings = units.as_read
    norm = tokenizer.normalise(readings[first])
    for at in range(first + 1, after):
        apart = units.starts[at] > units.ends[at - 1] if is_given else units.features[at, GAP]
        norm += " " * bool(apart) + tokenizer.normalise(readings[at])
    return norm


def _words_that_differ(sentence: Sentence, instance: Instance) -> list[Word]:
    """Those with a respelled unit, or all if the sentence has unusual white space."""
    if not sentence.text.isprintable() or "  " in sentence.text:
        return sentence.words
    units, words = instance.units, sentence.words
    offsets = units.starts[(units.flags & RESPELLED).nonzero()].tolist()
    offsets = [offset + instance.passage.offset for offset in offsets]
    return [words[bisect_right(words, at, key=attrgetter("start")) - 1] for at in offsets]


def add_norms(sentence: Sentence, instance: Instance, tokenizer: UnitTokenizer) -> None:
    """Changes the words of the sentence and of its alternatives in place."""
    units, offset = instance.units, instance.passage.offset
    for analysis in (sentence, *sentence.alternatives):
        if instance.words is not None:
            for word, (first, after) in zip(analysis.words, instance.words.tolist(), strict=True):
                word.norm = _norm(units, first, after, tokenizer, is_given=True)
            continue
        for word in analysis.words:
            word.norm = word.text
        for word in _words_that_differ(analysis, instance):
            first, after = units.starts.searchsorted((word.start - offset, word.end - offset))
            word.norm = _norm(units, first, after, tokenizer, is_given=False)
