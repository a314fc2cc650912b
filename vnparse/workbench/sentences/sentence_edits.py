"""Splits a sentence in two, or merges two. Both return new annotations. Words count from 1."""

import re

from vnparse.errors import InputError
from vnparse.trees.phrases import Phrase, is_empty, rebuilt
from vnparse.trees.projection import to_phrases
from vnparse.workbench.sentences.annotation import Annotation
from vnparse.workbench.sentences.rows import (
    MOST_WORDS,
    ancestors,
    hang,
    renumberable,
    root_row,
    row_at,
    vague_label,
)


def _part(annotation: Annotation, numbers: range) -> Annotation:
    part, rows = annotation.model_copy(deep=True), annotation.words
    part.words = part.words[numbers[0] - 1 : numbers[-1]]
    root = min(numbers, key=lambda number: len(ancestors(rows, number)))
    for number, row in zip(numbers, part.words, strict=True):
        if number == root and row.head:
            hang(row, 0, root_row(rows).deprel)
        elif row.head and row.head not in numbers:
            hang(row, root - numbers[0] + 1, row.deprel)
        elif row.head:
            row.head -= numbers[0] - 1
    if tree := annotation.phrase():
        outside, seen = set(), 0
        for leaf in tree.leaves():  # an empty element goes with the word before it
            seen += not is_empty(leaf)
            outside |= set() if max(1, seen) in numbers else {id(leaf)}
        part.tree = str(rebuilt(tree, drop=lambda leaf: id(leaf) in outside))
    return part


def split_sentence(annotation: Annotation, word: int) -> tuple[Annotation, Annotation]:
    """The words before this one, which keep the comments, and the rest."""
    row_at(annotation, word)
    if word == 1:
        raise InputError("choose the first word of the second sentence")
    first = _part(annotation, range(1, word))
    second = _part(annotation, range(word, len(renumberable(annotation)) + 1))
    second.comments = []
    return first, second


def merge_sentences(first: Annotation, second: Annotation) -> Annotation:
    merged, rows = first.model_copy(deep=True), renumberable(second.model_copy(deep=True))
    size = len(renumberable(first))
    if size + len(rows) > MOST_WORDS:
        raise InputError(f"a sentence has at most {MOST_WORDS} words")
    for row in rows:
        if row.head:
            row.head += size
        else:
            hang(row, ancestors(first.words, 1)[-1], vague_label(first.words))
    merged.words += rows
    merged.comments += [c for c in second.comments if not re.match(r"#\s*(sent_id|text)\s*=", c)]
    if first.tree or second.tree:
        trees = [each.phrase() or to_phrases(each.plain_words()) for each in (first, second)]
        merged.tree = str(Phrase("S", trees))
    merged.accepted &= second.accepted
    merged.fixed_words |= second.fixed_words
    merged.fixed_tree |= second.fixed_tree
    merged.fixed_arcs |= second.fixed_arcs
    merged.stale_tree |= second.stale_tree
    merged.faults += second.faults
    return merged
