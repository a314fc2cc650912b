"""Puts a list marker, which the model never sees, back at the head of its parsed clause.

The marker's first word hangs from the root as `discourse`, as Universal Dependencies has it, and
the rest hang from that word. So a marker is never the root, a subject or a time.
"""

from dataclasses import replace

import numpy as np

from vnparse.models.config import Inventory
from vnparse.parsing.instances import Instance
from vnparse.text.units import GAP, SHAPE, Shape, Units, UnitTokenizer
from vnparse.trees.derivations import Derivation, Level, Step, Template
from vnparse.trees.document import NO_SPACE, Sentence, Word, link_words
from vnparse.trees.phrases import Phrase

# The first of these that a model's treebank has is used, in Universal Dependencies or in VnDT.
_LABELS = {
    "discourse": ("discourse", "dep", "x"),
    "nummod": ("nummod", "det", "dep"),
    "compound": ("compound", "nmod", "dep"),
    "punct": ("punct", "dep"),
}
_XPOS = {"NUM": ("Num", "M"), "NOUN": ("N",), "X": ("X", "Ny"), "PUNCT": ("CH", "-", "PUNCT")}


def _label(relation: str, inventory: Inventory) -> str:
    known = {label.lower(): label for label in inventory.labels if label}
    return next((known[name] for name in _LABELS[relation] if name in known), relation)


def _is_word(text: str) -> bool:
    """And not a letter or a Roman numeral that counts items."""
    return len(text) > 1 and bool(text.strip("IVXivx"))


def _upos(text: str, shape: int, is_first: bool, inventory: Inventory) -> str:
    if shape == Shape.NUMBER or text.isnumeric():
        return "NUM"
    if not text[0].isalpha():
        return "PUNCT"
    if _is_word(text):
        return "NOUN"
    return "X" if is_first and "X" in inventory.upos else "NUM"


def _word_spans(marker: Units) -> list[tuple[int, int]]:
    """Units that touch make one word if both are letters, as Thai clusters do, or the same mark.

    So do the syllables of a word such as "Phụ lục".
    """
    shapes, gaps = marker.features[:, SHAPE], marker.features[:, GAP]
    is_letter = shapes <= Shape.CASELESS.value
    repeats = np.array([a == b for a, b in zip(marker.texts[1:], marker.texts, strict=False)], bool)
    joins = (gaps[1:] == 0) & (is_letter[1:] & is_letter[:-1] | repeats)
    is_syllable = (shapes <= Shape.UPPER.value) & list(map(_is_word, marker.texts))
    joins |= is_syllable[1:] & is_syllable[:-1]
    starts = [0, *(np.flatnonzero(~joins) + 1).tolist()]
    return list(zip(starts, [*starts[1:], len(marker)], strict=True))


def _marker_words(instance: Instance, tokenizer: UnitTokenizer, inventory: Inventory) -> list[Word]:
    """With tags, but without heads."""
    marker, passage = instance.marker, instance.passage
    words: list[Word] = []
    assert marker
    spaces = [*marker.features[1:, GAP].tolist(), int(instance.units.features[0, GAP])]
    for first, after in _word_spans(marker):
        start, end = int(marker.starts[first]), int(marker.ends[after - 1])
        word = Word(passage.text[start:end], passage.offset + start, passage.offset + end)
        between = " " if marker.features[first + 1 : after, GAP].any() else ""
        word.norm = between.join(map(tokenizer.normalise, marker.as_read[first:after]))
        is_first = all(earlier.upos == "PUNCT" for earlier in words)
        word.upos = _upos(
            word.norm or word.text, marker.features[first, SHAPE], is_first, inventory
        )
        own = (word.norm,) if word.upos == "PUNCT" else ()
        word.xpos = next((tag for tag in own + _XPOS[word.upos] if tag in inventory.xpos), None)
        word.misc = None if spaces[after - 1] else NO_SPACE
        words.append(word)
    return words


def _attach(marker: list[Word], root: Word, root_number: int, inventory: Inventory) -> None:
    content = [number for number, word in enumerate(marker, 1) if word.upos != "PUNCT"]
    head = content[0] if content else None
    for number, word in enumerate(marker, 1):
        relations = {"PUNCT": "punct", "NUM": "nummod"}
        relation = "discourse" if number == head else relations.get(str(word.upos), "compound")
        on_root = head in (None, number)
        word.head, word.deprel = root_number if on_root else head, _label(relation, inventory)
        if root.confidence is not None:
            word.confidence = root.confidence if on_root else 1.0


def _derivation_with(marker: list[Word], clause: Derivation) -> Derivation:
    """Each word of the marker adjoins at the top of the clause's tree, the first outermost."""
    count = len(marker)
    root = next(number for number, step in enumerate(clause.steps, 1) if not step.head)
    top = Level(clause.steps[root - 1].template.root)
    outermost = max(step.order for step in clause.steps) + count
    steps = [
        Step(word.text, Template(_tag(word), (top,), "right"), root + count, "0", outermost - index)
        for index, word in enumerate(marker)
    ]
    return Derivation(steps + [replace(s, head=s.head and s.head + count) for s in clause.steps])


def _tag(word: Word) -> str:
    return word.xpos or word.upos or "X"


def _tree_with(marker: list[Word], clause: Sentence) -> Phrase | None:
    if not clause.tree:
        return None
    leaves, top = [Phrase(_tag(word), word=word.text) for word in marker], clause.tree
    if clause.derivation:  # one node for each adjunction
        for leaf in reversed(leaves):
            top = Phrase(top.label, [leaf, top])
        return top
    return Phrase(top.label, leaves + (top.children or [top]))


def add_marker(
    sentence: Sentence, instance: Instance, tokenizer: UnitTokenizer, inventory: Inventory
) -> None:
    """Changes the sentence and its alternatives in place."""
    for analysis in (sentence, *sentence.alternatives):
        marker = _marker_words(instance, tokenizer, inventory)
        if analysis.words[0].head is None:  # words alone
            marker = [replace(word, upos=None, xpos=None) for word in marker]
        else:
            root = next(index for index, word in enumerate(analysis.words) if word.head == 0)
            _attach(marker, analysis.words[root], len(marker) + root + 1, inventory)
        # Copies, since the analyses of a phrase decoder share their words.
        clause = [replace(w, head=w.head and w.head + len(marker)) for w in analysis.words]
        analysis.tree = _tree_with(marker, analysis)
        if analysis.derivation:
            analysis.derivation = _derivation_with(marker, analysis.derivation)
        start, end, offset = marker[0].start, analysis.end, instance.passage.offset
        analysis.text, analysis.start = instance.passage.text[start - offset : end - offset], start
        analysis.words = marker + clause
        link_words(analysis)
