"""The link from a word back to the other words of its sentence, by which a tree is walked.

A word must find its parent even after its sentence has gone, so the link is a strong one, and
makes a cycle. A sentence that goes cuts the cycle if nobody has kept a word. So results are still
freed at once, and only a sentence that a word outlives is left to the garbage collector.
"""

from sys import getrefcount
from typing import Generic, TypeVar

Item = TypeVar("Item")


class Siblings(Generic[Item]):
    """`words` is the sentence's own list, so a change to it shows here."""

    __slots__ = ("_numbers", "words")

    def __init__(self, words: list[Item]) -> None:
        self.words = words
        self._numbers: dict[int, int] = {}

    def number_of(self, word: Item) -> int | None:
        """Counts from 1. None if the word has been taken out of the list."""
        number = self._numbers.get(id(word))
        if number is None or number > len(self.words) or self.words[number - 1] is not word:
            self._numbers = {id(each): n for n, each in enumerate(self.words, 1)}
            number = self._numbers.get(id(word))
        return number

    def references(self) -> tuple[int, int]:
        """How often the list is referred to, and the word that is referred to most."""
        return getrefcount(self.words), max(map(getrefcount, self.words))

    def release(self) -> None:
        """For a sentence that is going, and still holds the list."""
        if self.references() == _WHEN_UNSHARED:
            self.words = []


def _references_when_unshared() -> tuple[int, int]:
    """Measured, because the references that counting itself adds depend on the interpreter."""
    words = [object()]  # this name stands for the sentence
    return Siblings(words).references()


_WHEN_UNSHARED = _references_when_unshared()
