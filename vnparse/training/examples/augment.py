"""Varies treebank sentences towards real text: longer, typed, recased, unpunctuated, unaccented."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from random import Random

from vnparse.evaluation.inputs import typed, unaccented
from vnparse.text.language import Language
from vnparse.training.settings import Augmentation
from vnparse.trees.document import Sentence, Word, laid_out
from vnparse.trees.phrases import Phrase, is_empty, rebuilt


@dataclass
class Variant:
    sentence: Sentence
    seams: list[int]  # for each sentence joined on, the index of its first word
    made_up: list[int]  # the words whose arcs join sentences, and so have no gold label


def _ends_in_stop(words: list[Word]) -> bool:
    stop = words[-1].text in (".", "?", "!", "...") and words[-1].head != 0
    return stop and all(word.head != len(words) for word in words)


def _without_last_word(tree: Phrase) -> Phrase | None:
    last = [leaf for leaf in tree.leaves() if not is_empty(leaf)][-1]
    return rebuilt(tree, drop=lambda leaf: leaf is last)


def _joined(sentences: list[Sentence]) -> Variant:
    """Later roots hang from the first, and full stops between them become commas."""
    words: list[Word] = []
    seams, roots = [], []
    for sentence in sentences:
        offset = len(words)
        added = [replace(word, head=word.head and word.head + offset) for word in sentence.words]
        roots.append(offset + [word.head for word in added].index(0))
        if words:
            seams.append(offset)
            added[roots[-1] - offset].head = roots[0] + 1
            if _ends_in_stop(words):
                words[-1] = replace(words[-1], text=",", head=roots[-1] + 1)
                words[-1].xpos = "," if words[-1].xpos in (".", "?", "!", "...") else words[-1].xpos
                if added[0].upos != "PROPN" and added[0].text[1:] == added[0].text[1:].lower():
                    added[0].text = added[0].text.lower()
        words += added
    joined = laid_out(words)
    joined.tree = None if seams else sentences[0].tree
    return Variant(joined, seams, roots[1:])


def group_size(shares: Augmentation, random: Random) -> int:
    return random.choice((2, 2, 3)) if random.random() < shares.join else 1


def variant_of(
    group: Sequence[Sentence], language: Language, shares: Augmentation, random: Random
) -> Variant:
    group = [typed(s, language.spaced) if random.random() < shares.retype else s for s in group]
    variant = _joined(group)
    words, case = variant.sentence.words, random.random()
    tree = variant.sentence.tree
    if random.random() < shares.unpunctuated and _ends_in_stop(words):
        words.pop()
        tree = tree and _without_last_word(tree)
    if case < shares.lower + shares.upper:
        for word in words:
            word.text = word.text.lower() if case < shares.lower else word.text.upper()
    if shares.unaccented and random.random() < shares.unaccented:
        for word in words:
            word.text = unaccented(word.text)
    variant.sentence = laid_out(words)
    variant.sentence.tree = tree
    return variant


def variants(
    sentences: Sequence[Sentence], language: Language, shares: Augmentation, random: Random
) -> Iterator[Variant]:
    """Every sentence once, in random order."""
    waiting = random.sample(sentences, len(sentences))
    while waiting:
        count = group_size(shares, random)
        group, waiting[-count:] = waiting[-count:], []
        yield variant_of(group, language, shares, random)
