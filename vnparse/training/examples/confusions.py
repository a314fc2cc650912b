"""Misspells Vietnamese as a restorer of diacritics does, so that a model learns to cope with it."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from random import Random

from vnparse.models.diacritics import bare
from vnparse.trees.document import Sentence, laid_out

# Drawing this share of the syllables anew misspells about one in nine, as the restorer does.
_REDRAWN = 0.3


class Confusions:
    """Like a restorer's mistakes, these mostly put a common spelling in a rare one's place."""

    def __init__(self, sentences: Iterable[Sentence]) -> None:
        self.counts: dict[str, Counter[str]] = defaultdict(Counter)
        for sentence in sentences:
            for word in sentence.words:
                for syllable in filter(str.isalpha, word.text.lower().split()):
                    self.counts[bare(syllable)][syllable] += 1

    def _redrawn(self, syllable: str, random: Random) -> str:
        counts = self.counts.get(bare(syllable.lower()))
        if not counts or random.random() >= _REDRAWN:
            return syllable
        (spelling,) = random.choices(list(counts), list(counts.values()))
        if syllable.isupper():
            return spelling.upper()
        return spelling.capitalize() if syllable[0].isupper() else spelling

    def __call__(self, sentence: Sentence, random: Random) -> Sentence:
        """A copy with the same letters and trees, but some other diacritics."""
        words = []
        for word in sentence.words:
            syllables = [self._redrawn(syllable, random) for syllable in word.text.split(" ")]
            words.append(replace(word, text=" ".join(syllables)))
        confused = laid_out(words)
        confused.tree = sentence.tree
        return confused
