"""The Python interface: `vnparse.load` and the parser it returns."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sized
from functools import cached_property, partial
from itertools import chain
from pathlib import Path
from typing import Any, Literal, TypeVar, Unpack, overload

import torch
from pydantic import PositiveInt
from tqdm import tqdm

from vnparse.devices import keep_freed_memory
from vnparse.errors import InputError, Schema, validated
from vnparse.formats.doc import Doc
from vnparse.formats.passages import KINDS, Passage, constrained
from vnparse.formats.prose import MARKUP
from vnparse.formats.sources import FILE_FORMATS
from vnparse.models.integers import has_int16, use_int16
from vnparse.models.model import Model
from vnparse.models.storage import CONFIG, load_model
from vnparse.parsing.batches import pools
from vnparse.parsing.engine import Engine
from vnparse.parsing.keywords import Keywords, PipeKeywords
from vnparse.parsing.languages import LanguageCheck
from vnparse.parsing.options import Options
from vnparse.parsing.processes import stream_in_processes, usable_cores
from vnparse.parsing.routing import AUTO, ByLanguage, OneModel, Route
from vnparse.parsing.texts import Text, is_missing, text_and_passages
from vnparse.text.units import UnitTokenizer
from vnparse.trees.constraints import Constraint, Constraints
from vnparse.trees.document import Sentence

Context = TypeVar("Context")
Row = Text | float | None  # of a data frame's column, where NaN is a float

_WORKER_SHARE = 50_000  # characters that a worker process takes at a time


class _Piping(Schema):
    batch_size: PositiveInt | None = None
    n_process: PositiveInt = 1
    as_tuples: bool = False
    progress: bool = False


class Hardware(Schema):
    device: str = "auto"
    threads: PositiveInt | None = None
    precision: Literal["auto", "bf16", "fp32", "int16"] = "int16"
    encoder: str | None = None


def has_bfloat16(device: torch.device) -> bool:
    """Whether the hardware multiplies bfloat16 itself; emulating it is slower than float32."""
    if device.type == "cuda":
        return torch.cuda.is_bf16_supported(including_emulation=False)
    return device.type == "cpu" and getattr(torch.cpu, "_is_avx512_bf16_supported", bool)()


def wants_bfloat16(precision: str, device: torch.device) -> bool:
    return precision == "bf16" or (precision == "auto" and has_bfloat16(device))


def find_device(name: str) -> torch.device:
    if name == "auto":
        return torch.device("cuda" if torch.cuda.is_available() else "cpu")
    counts = {"cpu": 1, "cuda": torch.cuda.device_count(), "mps": torch.mps.device_count()}
    kind, _, index = name.partition(":")
    if kind not in counts or not (index or "0").isdecimal():
        raise InputError(f"device={name}: should be auto, cpu, cuda, cuda:N or mps")
    if int(index or 0) >= counts[kind]:
        raise InputError(f"device={name}: this machine has no such device")
    return torch.device(name)


def placed_model(ckpt: str | Path, hardware: Hardware) -> Model:
    device = find_device(hardware.device)
    if hardware.threads:
        torch.set_num_threads(hardware.threads)
    model = load_model(ckpt, hardware.encoder)
    model.stop_training()
    model.to(device)
    keep_freed_memory()
    if wants_bfloat16(hardware.precision, device):
        model.use_bfloat16()
    elif hardware.precision != "fp32" and has_int16(device):
        use_int16(model)
    return model


def _loaded_engine(hardware: Hardware, options: Options, ckpt: str | Path) -> Engine:
    model = placed_model(ckpt, hardware)
    return Engine(model, UnitTokenizer(model.config.language), options)


def is_auto(ckpt: str | Path) -> bool:
    """A model of the user's own that is named `auto` keeps its name."""
    return ckpt == AUTO and not Path(AUTO, CONFIG).is_file()


def route_for(ckpt: str | Path, hardware: Hardware, options: Options) -> Route:
    if not is_auto(ckpt):
        return OneModel(_loaded_engine(hardware, options, ckpt))
    load_engine = partial(_loaded_engine, hardware, Options())
    return ByLanguage(load_engine, options, device=find_device(hardware.device))


def _text_of(row: object, name: str) -> object:
    if isinstance(row, tuple):  # words and a pair of strings would look alike
        raise TypeError(f"{name}: is a tuple; give as_tuples=True, or else words as a list")
    return "" if is_missing(row) else row


def _without_contexts(pairs: Iterable[Any], contexts: deque[Any]) -> Iterator[object]:
    for index, pair in enumerate(pairs):
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise TypeError(f"texts[{index}]: as_tuples=True needs pairs of a text and its context")
        contexts.append(pair[1])
        yield pair[0]


def _characters(passages: list[Passage]) -> int:
    return 1 + sum(len(passage.text) for passage in passages)


def _parsed(
    route: Route, texts: Iterable[Iterable[Passage]], piping: _Piping
) -> Iterator[list[Sentence]]:
    """The sentences of each text."""
    if piping.batch_size:
        groups = pools(map(list, texts), lambda _: 1, piping.batch_size)
    elif piping.n_process > 1:
        groups = pools(map(list, texts), _characters, _WORKER_SHARE)
    else:
        return route.stream(texts)
    if piping.n_process > 1:
        return stream_in_processes(route, groups, piping.n_process)
    return chain.from_iterable(map(route.stream, groups))


def _docs(
    route: Route, texts: Iterable[tuple[str, object]], constraints: Constraints, piping: _Piping
) -> Iterator[Doc]:
    """Each text comes after the name that messages give it."""
    waiting: deque[str] = deque()
    check = LanguageCheck(route.script)

    def passages(named: tuple[str, object]) -> Iterable[Passage]:
        name, given = named
        text, found = text_and_passages(given, name, route.options)
        waiting.append(text)
        return filter(None, check(constrained(found, constraints) if constraints else found))

    for sentences in _parsed(route, map(passages, texts), piping):
        yield Doc(waiting.popleft(), sentences)
    check.finish()


def _with_keywords(route: Route, options: Mapping[str, Any], others: Iterable[str]) -> Route:
    """`others` are the caller's further keywords, for a message about a misspelt one."""
    if options:
        own = route.options.for_words() if options.get("tree") is False else route.options
        route = route.with_options(validated(Options, dict(own) | dict(options), others=others))
    if (format := route.options.input_format) in FILE_FORMATS:
        raise InputError(f"input_format={format} is for files, which `vnparse parse` reads")
    return route


class Parser:
    """Made by `vnparse.load`. Options given to a call override those given there.

    >>> parser = vnparse.load("vi", k=2)
    >>> len(parser("Trời mưa.")[0].alternatives), len(parser("Trời mưa.", k=1)[0].alternatives)
    (1, 0)
    """

    def __init__(self, model: Model | Route, options: Options) -> None:
        if isinstance(model, Model):
            model = OneModel(Engine(model, UnitTokenizer(model.config.language), options))
        self._route = model

    @property
    def _engine(self) -> Engine:
        assert isinstance(self._route, OneModel)
        return self._route.engine

    def __call__(
        self,
        text: Text,
        *,
        require: Iterable[Constraint] = (),
        forbid: Iterable[Constraint] = (),
        **options: Unpack[Keywords],
    ) -> Doc:
        """Parses a string, a list of the words of one sentence, or a list of such lists.

        `require` and `forbid` list `Token`, `Arc` and `Bracket`, with offsets into the text.

        >>> parser = vnparse.load("vi")
        >>> parser("Học sinh đọc sách.").words[0]
        Word('Học sinh', upos='NOUN', head=2, deprel='nsubj')
        >>> parser(["Học sinh", "đọc", "sách"])[0].root.text
        'đọc'
        """
        constraints = Constraints.checked(require, forbid)
        route = _with_keywords(self._route, options, ("require", "forbid"))
        format = route.options.input_format
        if constraints and not route.options.tree:
            raise InputError("require and forbid need tree=True; for words, give a dictionary")
        if constraints and isinstance(text, str) and format not in (*KINDS, *MARKUP):
            raise InputError(
                f"require and forbid need text; give input_format={format} partial=True"
            )
        (doc,) = _docs(route, [("text", text)], constraints, _Piping())
        return doc

    @cached_property
    def _words_route(self) -> Route:
        return self._route.with_options(self._route.options.for_words())

    def segment(self, text: str, **options: Unpack[Keywords]) -> list[str]:
        """The words of a text, as it spells them. They are those that `tree=False` gives.

        >>> vnparse.load("vi").segment("Học sinh đọc sách.")
        ['Học sinh', 'đọc', 'sách', '.']
        """
        if not isinstance(text, str):
            advice = "pipe(texts, tree=False) takes many"
            raise TypeError(f"text: expected text as str, not {type(text).__name__}; {advice}")
        if options.get("tree"):
            raise InputError("segment() gives no tree; call the parser itself for one")
        route = _with_keywords(self._words_route, options, ())
        _, passages = text_and_passages(text, "text", route.options)
        return list(route.words(filter(None, LanguageCheck(route.script).whole(passages))))

    @overload
    def pipe(
        self,
        texts: Iterable[Row],
        *,
        as_tuples: Literal[False] = ...,
        batch_size: int | None = ...,
        n_process: int = ...,
        progress: bool = ...,
        **options: Unpack[PipeKeywords],
    ) -> Iterator[Doc]: ...

    @overload
    def pipe(
        self,
        texts: Iterable[tuple[Row, Context]],
        *,
        as_tuples: Literal[True],
        batch_size: int | None = ...,
        n_process: int = ...,
        progress: bool = ...,
        **options: Unpack[PipeKeywords],
    ) -> Iterator[tuple[Doc, Context]]: ...

    def pipe(
        self,
        texts: Iterable[Any],
        *,
        as_tuples: bool = False,
        batch_size: int | None = None,
        n_process: int = 1,
        progress: bool = False,
        **options: Unpack[PipeKeywords],
    ) -> Iterator[Any]:
        """One `Doc` for each text, in order. None and NaN give an empty one.

        Texts are read lazily and parsed together: at most `batch_size` of them, as in spaCy.
        `n_process` processes share the work, or with -1 one for each core. With `as_tuples`, pairs
        of a text and anything else give pairs of a doc and that. `progress` shows a bar on stderr.

        >>> [len(doc.words) for doc in vnparse.load("vi").pipe(["Trời mưa.", None])]
        [3, 0]
        """
        if isinstance(texts, str):
            raise TypeError("pipe() takes many texts; call the parser itself with one")
        if hasattr(texts, "columns"):  # iterating over a data frame gives their names
            raise TypeError('pipe() takes one column of a table, as in pipe(table["text"])')
        workers = usable_cores() if n_process == -1 else n_process
        own = {"batch_size": batch_size, "n_process": workers, "as_tuples": as_tuples}
        piping = validated(_Piping, own | {"progress": progress})
        route = _with_keywords(self._route, options, _Piping.model_fields)
        if piping.n_process > 1 and route.device.type != "cpu":
            raise InputError(f"n_process={n_process} needs device='cpu'; one process feeds a GPU")

        contexts: deque[Any] = deque()
        rows = _without_contexts(texts, contexts) if as_tuples else texts
        named = ((f"texts[{index}]", row) for index, row in enumerate(rows))
        checked = ((name, _text_of(row, name)) for name, row in named)
        docs = _docs(route, checked, Constraints(), piping)
        if progress:
            total = len(texts) if isinstance(texts, Sized) else None
            docs = iter(tqdm(docs, total=total, unit=" texts"))
        return ((doc, contexts.popleft()) for doc in docs) if as_tuples else docs


def load(
    ckpt: str | Path = "vi",
    *,
    lang: str | None = None,
    device: str | torch.device = "auto",
    threads: int | None = None,
    precision: str = "int16",
    encoder: str | Path | None = None,
    **options: Unpack[Keywords],
) -> Parser:
    """Load `"vi"`, `"th"`, a model directory or a Lightning `.ckpt`. `lang` is the same as `ckpt`.

    `"auto"` gives each text to the bundled model for its language.
    `"vi-large"` and `"th-large"` download their pretrained encoder, or read it from the folder
    `encoder`. `threads` sets torch's thread count for the whole process. `options` are the keys of
    `vnparse parse --help` from `input_format` to `max_k`.

    >>> vnparse.load("th")("แมวกินปลา")[0].root.text
    'กิน'
    """
    if lang and ckpt not in ("vi", lang):
        raise InputError(f"lang={lang} and ckpt={ckpt} both name the model; give one of them")
    keys = {"device": str(device), "threads": threads, "precision": precision}
    hardware = validated(Hardware, keys | {"encoder": encoder and str(encoder)})
    checked = validated(Options, options, others=["ckpt", "lang", *Hardware.model_fields])
    return Parser(route_for(lang or ckpt, hardware, checked), checked)
