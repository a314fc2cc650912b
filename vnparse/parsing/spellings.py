"""Gives each word its `norm`: the spelling that the model read."""

from vnparse.parsing.segments import Segment
from vnparse.text.units import GAP, RESPELLED, UnitCutter
from vnparse.trees.document import Sentence


def add_norms(sentence: Sentence, segment: Segment, cutter: UnitCutter) -> None:
    """Changes the words of the sentence and of its alternatives in place."""
    units, text = segment.units, sentence.text
    is_plain = text.isprintable() and "  " not in text and segment.words is None
    if is_plain and not (units.flags & RESPELLED).any():
        for analysis in (sentence, *sentence.alternatives):
            for word in analysis.words:
                word.norm = word.text
        return
    forms = list(map(cutter.normalise, units.as_read))
    touching = (units.starts[1:] == units.ends[:-1]).tolist()
    gaps = units.features[1:, GAP].tolist()
    # Given words have their gaps hidden from the model, and still keep their spaces here.
    apart = [not touches for touches in touching] if segment.words is not None else gaps
    spaces = ["", *(" " if gap else "" for gap in apart)]
    for analysis in (sentence, *sentence.alternatives):
        if segment.words is not None:
            spans = segment.words.tolist()
        else:
            offsets = [(word.start, word.end) for word in analysis.words]
            spans = (units.starts + segment.passage.offset).searchsorted(offsets).tolist()
        for word, (first, after) in zip(analysis.words, spans, strict=True):
            rest = (spaces[at] + forms[at] for at in range(first + 1, after))
            word.norm = forms[first] + "".join(rest)
