"""The parser's input for gold sentences, with the trees taken away."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace

from vnparse.formats.passages import Passage
from vnparse.text.spacing import as_typed
from vnparse.trees.document import NO_SPACE, Sentence, Word, laid_out

_ACCENTS = re.compile("[\u0300-\u036f]")


def typed(sentence: Sentence, spaced_language: bool) -> Sentence:
    """Spaced as people type it: marks touch their words, and a space follows the sentence."""
    forms, spaces = as_typed([word.text for word in sentence.words])
    if not spaced_language:
        forms, spaces = [word.text for word in sentence.words], [True] * len(forms)
    spaces = [
        space and word.space_after for space, word in zip(spaces, sentence.words, strict=True)
    ]
    spaces[-1] = True
    respaced = laid_out(
        replace(word, text=form, misc=None if space else NO_SPACE)
        for word, form, space in zip(sentence.words, forms, spaces, strict=True)
    )
    respaced.tree = sentence.tree
    return respaced


def unaccented(text: str) -> str:
    """Latin letters as typed on a keyboard with no diacritics."""
    bare = _ACCENTS.sub("", unicodedata.normalize("NFD", text)).replace("đ", "d").replace("Đ", "D")
    return unicodedata.normalize("NFC", bare) or text


def running_text(sentences: Sequence[Sentence]) -> str:
    """One paragraph. A space follows a sentence only if the treebank says so."""
    return "".join(s.text + " " * s.words[-1].space_after for s in sentences)


def passages_for(sentences: Sequence[Sentence], kind: str) -> list[Passage]:
    if kind == "text":
        return [Passage(running_text(sentences), 0, "gold text", one_sentence=False)]
    passages = [Passage(s.text, 0, f"gold sentence {n}") for n, s in enumerate(sentences, 1)]
    if kind == "words":
        for passage, sentence in zip(passages, sentences, strict=True):
            words = [
                Word(word.text, word.start, word.end, word.upos, word.xpos, misc=word.misc)
                for word in sentence.words
            ]
            passage.given = Sentence(words, sentence.text)
    return passages
