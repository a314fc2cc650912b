"""Streams passages through a `Pipeline`: reads ahead, finds the sentences, and batches them."""

import os
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

import torch

from vnparse.errors import InputError, Report
from vnparse.formats.passages import Passage
from vnparse.parsing.batches import batch_size_for, in_batches, pool_size_for, pools
from vnparse.parsing.diacritics import restore_diacritics
from vnparse.parsing.instances import Instance, at_sentence_ends, instances_of
from vnparse.parsing.pipeline import Pipeline
from vnparse.trees.document import Sentence

_FIRST_PROCESS = os.getpid()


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
        """How many characters are read before any result is given."""
        return pool_size_for(self.batch_size)

    def sentences(
        self, passages: Iterable[Passage | None], report: Report | None = None
    ) -> Iterator[Sentence]:
        """In order. A None among the passages asks for the results so far.

        With `report`, a passage that cannot be parsed is handed to it, and the rest go on.
        """
        settled = at_sentence_ends(passages, self.model, self.tokenizer)
        for pool in pools(settled, _size, self.pool_size):
            done = 0  # sentences
            try:
                for _, sentence in self._parse_pool(pool):
                    done += 1
                    yield sentence
            except InputError:
                if not report:
                    raise
                yield from islice(self._one_by_one(pool, report), done, None)

    def stream(self, texts: Iterable[Iterable[Passage]]) -> Iterator[list[Sentence]]:
        """The sentences of each text, in order."""
        _avoid_inherited_threads()
        whole = (list(filter(None, at_sentence_ends(t, self.model, self.tokenizer))) for t in texts)
        for pool in pools(whole, lambda text: _size(*text), self.pool_size):
            numbers = {id(passage): n for n, text in enumerate(pool) for passage in text}
            found: list[list[Sentence]] = [[] for _ in pool]
            for some in pools(chain.from_iterable(pool), _size, 2 * self.pool_size):
                for passage, sentence in self._parse_pool(some):
                    found[numbers[id(passage)]].append(sentence)
            yield from found

    def _one_by_one(self, pool: Sequence[Passage], report: Report) -> Iterator[Sentence]:
        for passage in pool:
            try:
                yield from (sentence for _, sentence in self._parse_pool([passage]))
            except InputError as error:
                report(error)

    def _parse_pool(self, passages: Sequence[Passage]) -> Iterator[tuple[Passage, Sentence]]:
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
                self.parse,
                instances,
                length=lambda instance: len(instance.units),
                units=self.batch_size,
                kind=lambda instance: instance.passage.kind,
            )
        except MemoryError as error:
            (instance,) = error.args
            raise InputError(
                f"{instance.passage.place}: a sentence of {len(instance.units)} units does not fit "
                f"in the memory of {self.model.device}; split it, or lower k"
            ) from None
