"""Sends each passage to its model: the only one, or with `ckpt=auto` the one for its language."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from itertools import chain, groupby
from typing import Protocol

import torch

from vnparse.devices import HOST
from vnparse.errors import InputError, Report
from vnparse.formats.passages import Passage
from vnparse.parsing.batches import pools
from vnparse.parsing.engine import Engine
from vnparse.parsing.options import Options
from vnparse.trees.document import Sentence

AUTO = "auto"
DEFAULT = "vi"  # for text with no letters to go by
_POOL = 100_000  # characters


class Route(Protocol):
    """One model, or several that share the work."""

    options: Options
    script: str | None  # that it expects, if only one
    device: torch.device

    def with_options(self, options: Options) -> "Route":
        """The same models, which are not loaded again."""

    def settled(self, passages: Iterable[Passage | None]) -> Iterator[Passage | None]:
        """As `at_sentence_ends`."""

    def sentences(
        self, passages: Iterable[Passage | None], report: Report | None = None
    ) -> Iterator[Sentence]:
        """As `Engine.sentences`."""

    def stream(self, texts: Iterable[Iterable[Passage]]) -> Iterator[list[Sentence]]:
        """As `Engine.stream`."""

    def words(self, passages: Iterable[Passage]) -> Iterator[str]:
        """As `Engine.words`."""


def _with_options(engine: Engine, options: Options) -> Engine:
    return Engine(engine.model, engine.tokenizer, options, engine.grammars)


class OneModel:
    def __init__(self, engine: Engine) -> None:
        self.engine, self.options = engine, engine.options
        self.script: str | None = engine.tokenizer.language.script
        self.device = engine.model.device

    def with_options(self, options: Options) -> Route:
        return OneModel(_with_options(self.engine, options))

    def settled(self, passages: Iterable[Passage | None]) -> Iterator[Passage | None]:
        return self.engine.settled(passages)

    def sentences(
        self, passages: Iterable[Passage | None], report: Report | None = None
    ) -> Iterator[Sentence]:
        return self.engine.sentences(passages, report)

    def stream(self, texts: Iterable[Iterable[Passage]]) -> Iterator[list[Sentence]]:
        return self.engine.stream(texts)

    def words(self, passages: Iterable[Passage]) -> Iterator[str]:
        return self.engine.words(passages)


def _size(*passages: Passage) -> int:
    return sum(len(passage.text) + 20 for passage in passages) or 20


def _model_of(passage: Passage) -> str:
    return passage.model or DEFAULT


class ByLanguage:
    """Loads a model, by `load`, when its language first turns up. Passages must be marked by
    `with_models`. Each model gets whole batches, however the languages alternate.
    """

    script: str | None = None

    def __init__(
        self,
        load: Callable[[str], Engine],
        options: Options,
        loaded: dict[str, Engine] | None = None,
        device: torch.device = HOST,
    ) -> None:
        self._load, self.options, self.device = load, options, device
        self._loaded = {} if loaded is None else loaded  # shared, whatever the options
        self._engines: dict[str, Engine] = {}

    def with_options(self, options: Options) -> Route:
        return ByLanguage(self._load, options, self._loaded, self.device)

    def _engine(self, name: str) -> Engine:
        if name not in self._loaded:
            self._loaded[name] = self._load(name)
        if name not in self._engines:
            try:
                self._engines[name] = _with_options(self._loaded[name], self.options)
            except InputError as error:
                raise InputError(f"the model {name}: {error}") from None
        return self._engines[name]

    def settled(self, passages: Iterable[Passage | None]) -> Iterator[Passage | None]:
        name = DEFAULT

        def current_model(passage: Passage | None) -> str:
            nonlocal name
            name = _model_of(passage) if passage else name
            return name

        rest = None
        for model, run in groupby(passages, current_model):
            yield from filter(None, [rest])
            rest = yield from self._settled_run(model, run)
        yield rest

    def _settled_run(
        self, name: str, run: Iterator[Passage | None]
    ) -> Generator[Passage | None, None, Passage | None]:
        """Returns what `at_sentence_ends` gives last, where a None is no pause in the input."""
        ended = False

        def watched() -> Iterator[Passage | None]:
            nonlocal ended
            yield from run
            ended = True

        for passage in self._engine(name).settled(watched()):
            if ended:
                return passage
            yield passage
        return None

    def _parsed(self, passages: Sequence[Passage]) -> list[list[Sentence]]:
        """The sentences of each passage."""
        results = {}
        for name in set(map(_model_of, passages)):
            documents = [[passage] for passage in passages if _model_of(passage) == name]
            results[name] = self._engine(name).stream(documents)
        return [next(results[_model_of(passage)]) for passage in passages]

    def sentences(
        self, passages: Iterable[Passage | None], report: Report | None = None
    ) -> Iterator[Sentence]:
        for pool in pools(self.settled(passages), _size, _POOL):
            try:
                yield from chain.from_iterable(self._parsed(pool))
            except InputError:
                if not report:
                    raise
                for passage in pool:
                    yield from self._engine(_model_of(passage)).sentences([passage], report)

    def stream(self, texts: Iterable[Iterable[Passage]]) -> Iterator[list[Sentence]]:
        whole = (list(filter(None, self.settled(text))) for text in texts)
        for pool in pools(whole, lambda text: _size(*text), _POOL):
            results = iter(self._parsed(list(chain.from_iterable(pool))))
            for text in pool:
                yield [sentence for _ in text for sentence in next(results)]

    def words(self, passages: Iterable[Passage]) -> Iterator[str]:
        for name, run in groupby(passages, _model_of):
            yield from self._engine(name).words(run)
