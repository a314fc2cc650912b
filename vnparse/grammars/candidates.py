"""The templates that each word may take when an LTAG parses with no supertagger."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable

from vnparse.grammars.inventory import LexicalisedGrammar, word_key
from vnparse.trees.derivations import Template

# A template's number in the grammar, and its log-probability
Candidate = tuple[int, float]

# A word's own tags are mixed with this many counts' worth of the tags of rare words.
_UNSEEN_TAG = 0.1


def best_of(candidates: list[Candidate], most: int) -> list[Candidate]:
    """The most probable ones, in the order that they had."""
    best = set(sorted(candidates, key=lambda candidate: -candidate[1])[:most])
    return [candidate for candidate in candidates if candidate in best]


class Candidates:
    def __init__(self, grammar: LexicalisedGrammar[Template]) -> None:
        self.grammar, self.templates = grammar, list(grammar.trees)
        self.of_word: dict[str, list[int]] = defaultdict(list)
        self.of_tag: dict[str, list[int]] = defaultdict(list)
        self.tags_of_word: dict[str, dict[str, float]] = defaultdict(dict)
        for number, (template, entry) in enumerate(grammar.trees.items()):
            self.of_tag[template.tag].append(number)
            for word, use in entry.words.items():
                self.of_word[word].append(number)
                tags = self.tags_of_word[word]
                tags[template.tag] = tags.get(template.tag, 0) + use.count

        self.commonest_of_tag = {
            tag: sorted(numbers, key=lambda number: -grammar.count(self.templates[number]))
            for tag, numbers in self.of_tag.items()
        }
        self.rare_tags = Counter(self.of_tag.keys())
        for tags in self.tags_of_word.values():
            self.rare_tags.update(tag for tag, count in tags.items() if count <= 1)

    def _scored(self, numbers: Iterable[int], word: str) -> list[Candidate]:
        return [(n, math.log(self.grammar.probability(self.templates[n], word))) for n in numbers]

    def _own(self, word: str, tag: str | None) -> list[int]:
        numbers = self.of_word.get(word_key(word), ())
        return [number for number in numbers if tag in (None, self.templates[number].tag)]

    def tag_probabilities(self, word: str, tag: str | None) -> dict[str, float]:
        """A given tag is certain. An unseen word has the tags of words that were seen once."""
        if tag is not None:
            return {tag: 1}
        seen, rare_words = self.tags_of_word.get(word_key(word), {}), self.rare_tags.total()
        total = sum(seen.values()) + _UNSEEN_TAG
        return {
            name: (seen.get(name, 0) + _UNSEEN_TAG * rare / rare_words) / total
            for name, rare in self.rare_tags.items()
        }

    def anchored(self, word: str, tag: str | None) -> list[Candidate]:
        """The trees that the word anchors or, if there are none, every template of its tag."""
        fitting = range(len(self.templates)) if tag is None else self.of_tag.get(tag, [])
        return self._scored(self._own(word, tag) or fitting, word)

    def backed_off(self, word: str, tag: str | None, most: int) -> list[Candidate]:
        """The likeliest templates, whether or not the treebank has them with this word."""
        tags = self.tag_probabilities(word, tag)
        numbers = set(self._own(word, tag))
        for name in sorted(tags, key=tags.__getitem__, reverse=True)[:4]:
            numbers.update(self.commonest_of_tag.get(name, [])[:most])
        weighted = [
            (number, score + math.log(tags[self.templates[number].tag]))
            for number, score in self._scored(sorted(numbers), word)
        ]
        return best_of(weighted, most)
