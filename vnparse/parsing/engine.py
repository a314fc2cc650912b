"""Streams passages through a `Pipeline`: reads ahead, finds the sentences, and batches them."""

import os
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, partial
from itertools import chain, islice
from typing import NamedTuple

import torch

from vnparse.errors import InputError, Report
from vnparse.formats.passages import Passage
from vnparse.parsing.batches import batch_size_for, in_batches, pool_size_for, pools
from vnparse.parsing.diacritics import restore_diacritics
from vnparse.parsing.instances import Instance, at_sentence_ends, instances_of
from vnparse.parsing.pipeline import Pipeline
from vnparse.parsing.running import encoder_ends
from vnparse.parsing.threads import MOST_AT_ONCE, in_threads
from vnparse.parsing.words import WordFinder, has_segmenter
from vnparse.trees.document import Sentence, word_texts

_FIRST_PROCESS = os.getpid()
# Keeps the place of an empty text among the passages
_NO_TEXT = Passage("", 0, "")


class _Attempt(NamedTuple):
    """The sentences of a pool, up to any error."""

    pool: Sequence[Passage]
    sentences: list[Sentence]
    error: InputError | None


def _size(*passages: Passage) -> int:
    """In characters, of which each passage's own overhead is worth a few."""
    return sum(len(passage.text) + 20 for passage in passages) or 20


def _avoid_inherited_threads() -> None:
    """A forked process has OpenMP's record of its parent's threads, and would wait for them."""
    if os.getpid() != _FIRST_PROCESS and torch.get_num_threads() > 1:
        torch.set_num_threads(1)


class Engine(Pipeline):
    @property
    def batch_size(self) -> int:
        return batch_size_for(self.model.device, self.options.batch_size)

    @property
    def pool_size(self) -> int:
        """The characters that are parsed together. Threads divide them, so memory stays level."""
        return pool_size_for(self.batch_size) // min(MOST_AT_ONCE, self._threads)

    @cached_property
    def word_finder(self) -> WordFinder | None:
        """Where the model's small segmenter takes the place of the pipeline."""
        options = self.options
        if options.tree or options.segmenter != "small" or not has_segmenter(self.model):
            return None
        return WordFinder(self.model, self.tokenizer, options, self.dictionary)

    def settled(self, passages: Iterable[Passage | None]) -> Iterator[Passage | None]:
        """As `at_sentence_ends`."""
        if self.word_finder:
            return at_sentence_ends(passages, self.word_finder.learned_ends, self.tokenizer)
        learned_ends = partial(encoder_ends, self.model, self.batch_size)
        return at_sentence_ends(passages, learned_ends, self.tokenizer)

    def sentences(
        self, passages: Iterable[Passage | None], report: Report | None = None
    ) -> Iterator[Sentence]:
        """In order. A None among the passages asks for the results so far.

        With `report`, a passage that cannot be parsed is handed to it, and the rest go on.
        """
        every = pools(self.settled(passages), _size, self.pool_size, pauses=True)
        for pool, sentences, error in in_threads(
            self._attempt, every, self._is_full, self._threads
        ):
            yield from sentences
            if error and not report:
                raise error
            if error and report:
                yield from islice(self._one_by_one(pool, report), len(sentences), None)

    def stream(self, texts: Iterable[Iterable[Passage]]) -> Iterator[list[Sentence]]:
        """The sentences of each text, in order."""
        _avoid_inherited_threads()
        waiting: deque[int] = deque()  # the passages in each text that has not been given yet

        def passages() -> Iterator[Passage | None]:
            for text in texts:
                whole = list(filter(None, self.settled(text)))
                waiting.append(len(whole))
                yield from whole or [_NO_TEXT]

        every = pools(passages(), _size, self.pool_size)
        results = chain.from_iterable(
            in_threads(self._by_passage, every, self._is_full, self._threads)
        )
        for first in results:
            others = islice(results, max(0, waiting.popleft() - 1))
            yield [*first, *chain.from_iterable(others)]

    def words(self, passages: Iterable[Passage]) -> Iterator[str]:
        """The words alone. The small segmenter gives them without looking for sentences."""
        _avoid_inherited_threads()
        if not self.word_finder:
            return chain.from_iterable(map(word_texts, self.sentences(passages)))
        every = pools(self.settled(passages), _size, self.pool_size)
        return chain.from_iterable(map(self.word_finder.words, every))

    @property
    def _threads(self) -> int:
        """One for a device, which has one queue, and for the small segmenter, which is Python."""
        is_shared = self.model.device.type == "cpu" and not self.word_finder
        return torch.get_num_threads() if is_shared else 1

    def _is_full(self, pool: Sequence[Passage]) -> bool:
        return _size(*pool) >= self.pool_size

    def _attempt(self, pool: Sequence[Passage]) -> _Attempt:
        sentences: list[Sentence] = []
        try:
            sentences.extend(sentence for _, sentence in self._parse_pool(pool))
        except InputError as error:
            return _Attempt(pool, sentences, error)
        return _Attempt(pool, sentences, None)

    def _by_passage(self, pool: Sequence[Passage]) -> list[list[Sentence]]:
        found: dict[int, list[Sentence]] = {id(passage): [] for passage in pool}
        for passage, sentence in self._parse_pool(pool):
            found[id(passage)].append(sentence)
        return [found[id(passage)] for passage in pool]

    def _one_by_one(self, pool: Sequence[Passage], report: Report) -> Iterator[Sentence]:
        for passage in pool:
            try:
                yield from (sentence for _, sentence in self._parse_pool([passage]))
            except InputError as error:
                report(error)

    def _parse_pool(self, passages: Sequence[Passage]) -> Iterator[tuple[Passage, Sentence]]:
        if self.word_finder:
            yield from self.word_finder.sentences(passages)
            return
        every = instances_of(passages, self.model, self.tokenizer, self.options, self.batch_size)
        if self.options.diacritics:
            restore_diacritics(every, self.model, self.tokenizer, self.batch_size)
        # Each analysis takes memory, so a larger k means fewer sentences at once.
        for instances in pools(every, lambda s: len(s.units) * self.options.k, 2 * self.pool_size):
            for instance, sentence in zip(instances, self._parse_all(instances), strict=True):
                yield instance.passage, sentence

    def _parse_all(self, instances: list[Instance]) -> list[Sentence]:
        try:
            return in_batches(
                self.parse if self.options.tree else self.segment,
                instances,
                length=lambda instance: len(instance.units),
                units=self.batch_size,
                kind=lambda instance: (instance.passage.kind, instance.encoding is None),
            )
        except MemoryError as error:
            (instance,) = error.args
            raise InputError(
                f"{instance.passage.place}: a sentence of {len(instance.units)} units does not fit "
                f"in the memory of {self.model.device}; split it, or lower k"
            ) from None
