"""Puts a dictionary's words in the place of a treebank's, so that rare words are not cut up."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from random import Random

from vnparse.training.data.word_lists import dictionary_tags
from vnparse.trees.document import Sentence, Word, laid_out

# Words of these tags can stand in for one another, and these are the dictionary's names for them.
_TAGS = {"NOUN": "noun", "VERB": "verb", "ADJ": "adj"}
# A word this frequent in the treebank does a job that a rare word cannot.
_FUNCTION_WORD = 60
_REPLACEABLE = ("nsubj", "obj", "obl", "nmod", "conj", "amod", "acl", "xcomp", "root", "advcl")


class Substitutes:
    def __init__(self, dictionary: Path, train: Sequence[Sentence], spaced: bool) -> None:
        self.counts = Counter(word.text.lower() for sentence in train for word in sentence.words)
        self.words: dict[str, list[str]] = {tag: [] for tag in _TAGS}
        listed = dictionary_tags(dictionary)
        self.known = {*self.counts, *(word for word in listed if len(word) > 2)}
        for word, names in listed.items():
            if self._is_one_rare_word(word, spaced):
                for tag, name in _TAGS.items():
                    if names == {name}:
                        self.words[tag].append(word)

    def _is_one_rare_word(self, word: str, spaced: bool) -> bool:
        """A dictionary also lists compounds and phrases, which a treebank may split."""
        if word in self.counts:
            return False
        is_plain = word == word.lower() and word[0].isalpha() and "." not in word
        if not is_plain:
            return False
        if spaced:
            return word.count(" ") == 1
        cuts = range(2, len(word) - 1)
        has_parts = any(word[:cut] in self.known and word[cut:] in self.known for cut in cuts)
        has_head = any(self.counts[word[:cut]] >= 10 for cut in cuts if cut > 2)
        is_compound = " " in word or has_parts or has_head
        return 3 <= len(word) <= 12 and not is_compound

    def _is_replaceable(self, word: Word) -> bool:
        is_content = self.counts[word.text.lower()] < _FUNCTION_WORD
        return is_content and word.deprel in _REPLACEABLE and bool(self.words.get(str(word.upos)))

    def __call__(self, sentence: Sentence, share: float, random: Random) -> Sentence:
        """With this share of its nouns, verbs and adjectives replaced."""
        if sentence.tree:
            return sentence
        words = [replace(word) for word in sentence.words]
        for word in filter(self._is_replaceable, words):
            if random.random() < share:
                new = random.choice(self.words[str(word.upos)])
                word.text = new.capitalize() if word.text[0].isupper() else new
        return laid_out(words)
