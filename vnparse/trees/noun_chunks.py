"""Base noun phrases, which are flat and never overlap, read off a dependency tree."""

from collections.abc import Sequence
from typing import NamedTuple

_NOMINAL = {"NOUN", "PROPN", "PRON"}
_NOT_NOMINAL = {"VERB", "AUX", "ADP", "SCONJ", "CCONJ"}
# Relations, without their subtypes, that keep a dependent in its head's phrase
_INSIDE = {"amod", "clf", "compound", "det", "fixed", "flat", "goeswith", "nmod", "nummod"}
_JOINERS = {"-", "–", "/", "&", "."}  # as in "Bà Rịa - Vũng Tàu"


class Node(NamedTuple):
    """`head` counts from 1, and is 0 for the root."""

    text: str
    upos: str | None
    head: int | None
    deprel: str | None

    @property
    def relation(self) -> str:
        return (self.deprel or "").partition(":")[0].lower()


class Chunk(NamedTuple):
    """Indices of words. `stop` is the one after the last."""

    start: int
    stop: int
    root: int


def _stays_inside(word: Node, head: Node, dependents: list[Node]) -> bool:
    if word.relation == "advmod":  # "rất" in "áo rất đẹp", but not "cũng" in "cũng là bạn"
        return head.upos not in _NOMINAL
    if word.relation == "acl":  # a bare verb, as in "người bán" and "นักเรียน", but no clause
        return not dependents
    if word.relation == "nmod":  # a preposition or a clause opens a phrase of its own
        has_preposition = any(each.relation == "case" for each in dependents)
        return not has_preposition and word.upos not in _NOT_NOMINAL
    return word.relation in _INSIDE


def _edge(words: Sequence[Node], members: set[int], root: int, step: int) -> int:
    """The last member of the unbroken run that leads away from `root`."""
    edge = root
    while True:
        if edge + step in members:
            edge += step
        elif edge + 2 * step in members and words[edge + step].text in _JOINERS:
            edge += 2 * step
        else:
            return edge


def noun_chunks(words: Sequence[Node]) -> list[Chunk]:
    """In the order of the sentence. A noun that is higher in the tree claims its words first."""
    children: list[list[int]] = [[] for _ in words]
    top_down = []
    for index, word in enumerate(words):
        if word.head:
            children[word.head - 1].append(index)
        else:
            top_down.append(index)
    for index in top_down:
        top_down += children[index]

    chunks, taken = [], set[int]()
    for root in top_down:
        if root in taken or words[root].upos not in _NOMINAL:
            continue
        members = [root]
        for head in members:
            for child in children[head]:
                dependents = [words[index] for index in children[child]]
                if _stays_inside(words[child], words[head], dependents):
                    members.append(child)
        free = set(members) - taken
        first, last = _edge(words, free, root, -1), _edge(words, free, root, 1)
        chunks.append(Chunk(first, last + 1, root))
        taken.update(range(first, last + 1))
    return sorted(chunks)
