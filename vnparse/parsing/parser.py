"""The Python interface: `vnparse.load` and the parser it returns."""

from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, Literal

import torch
from pydantic import PositiveInt

from vnparse.errors import InputError, Schema, validated
from vnparse.files import split_lines
from vnparse.formats.passages import KINDS, Passage, constrained, read_passages
from vnparse.formats.prose import MARKUP, prose_lines
from vnparse.formats.sources import FILE_FORMATS
from vnparse.models.integers import has_int16, use_int16
from vnparse.models.model import Model
from vnparse.models.storage import CONFIG, load_model
from vnparse.parsing.engine import Engine
from vnparse.parsing.languages import LanguageCheck
from vnparse.parsing.options import Options
from vnparse.parsing.routing import AUTO, ByLanguage, OneModel, Route
from vnparse.text.units import UnitCutter
from vnparse.trees.constraints import Constraint, Constraints
from vnparse.trees.document import Doc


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
    if wants_bfloat16(hardware.precision, device):
        model.use_bfloat16()
    elif hardware.precision != "fp32" and has_int16(device):
        use_int16(model)
    return model


def _loaded_engine(hardware: Hardware, options: Options, ckpt: str | Path) -> Engine:
    model = placed_model(ckpt, hardware)
    return Engine(model, UnitCutter(model.config.language), options)


def is_auto(ckpt: str | Path) -> bool:
    """A model of the user's own that is named `auto` keeps its name."""
    return ckpt == AUTO and not Path(AUTO, CONFIG).is_file()


def route_for(ckpt: str | Path, hardware: Hardware, options: Options) -> Route:
    if not is_auto(ckpt):
        return OneModel(_loaded_engine(hardware, options, ckpt))
    find_device(hardware.device)  # refuses a bad one now
    return ByLanguage(partial(_loaded_engine, hardware, Options()), options)


class Parser:
    """Made by `vnparse.load`. Options given to a call override those given there."""

    def __init__(self, model: Model | Route, options: Options) -> None:
        if isinstance(model, Model):
            model = OneModel(Engine(model, UnitCutter(model.config.language), options))
        self._route = model

    @property
    def _engine(self) -> Engine:
        assert isinstance(self._route, OneModel)
        return self._route.engine

    def __call__(
        self,
        text: str,
        *,
        require: Iterable[Constraint] = (),
        forbid: Iterable[Constraint] = (),
        **options: Any,
    ) -> Doc:
        """`require` and `forbid` list `Token`, `Arc` and `Bracket`, with offsets into `text`."""
        (doc,) = self._docs([("text", text)], options, Constraints.checked(require, forbid))
        return doc

    def pipe(self, texts: Iterable[str], **options: Any) -> Iterator[Doc]:
        """One `Doc` for each text, in order. Texts are read lazily and parsed in batches."""
        if isinstance(texts, str):
            raise TypeError("pipe() takes many texts; call the parser itself with one")
        named = ((f"texts[{index}]", text) for index, text in enumerate(texts))
        return self._docs(named, options, Constraints())

    def _docs(
        self, texts: Iterable[tuple[str, str]], options: dict[str, Any], constraints: Constraints
    ) -> Iterator[Doc]:
        """Each text comes after the name that messages give it."""
        route = self._route
        if options:
            route = route.with_options(validated(Options, dict(route.options) | options))
        settings = route.options
        format = settings.input_format
        if format in FILE_FORMATS:
            raise InputError(f"input_format={format} is for files, which `vnparse parse` reads")
        markup = MARKUP.get(format)
        format = "text" if markup else format
        if constraints and format not in KINDS:
            raise InputError(
                f"require and forbid need text; give input_format={format} partial=True"
            )
        waiting: deque[str] = deque()
        check = LanguageCheck(route.script)

        def passages(named: tuple[str, str]) -> Iterable[Passage]:
            name, text = named
            if not isinstance(text, str):
                raise TypeError(f"expected text as str, not {type(text).__name__}")
            if markup:
                text = "".join(prose_lines(markup(split_lines(text), name)))
            waiting.append(text)
            found = read_passages(split_lines(text), name, format, settings.partial, settings)
            return filter(None, check(constrained(found, constraints) if constraints else found))

        def docs() -> Iterator[Doc]:
            for found in route.stream(map(passages, texts)):
                yield Doc(waiting.popleft(), found)
            check.finish()

        return docs()


def load(
    ckpt: str | Path = "vi",
    *,
    device: str = "auto",
    threads: int | None = None,
    precision: str = "int16",
    encoder: str | Path | None = None,
    **options: Any,
) -> Parser:
    """Load `"vi"`, `"th"`, a model directory or a Lightning `.ckpt`.

    `"auto"` gives each text to the bundled model for its language.
    `"vi-large"` and `"th-large"` download their pretrained encoder, or read it from the folder
    `encoder`. `threads` sets torch's thread count for the whole process. `options` are the keys of
    `vnparse parse --help` from `input_format` to `max_k`.
    """
    keys = {"device": str(device), "threads": threads, "precision": precision}
    hardware = validated(Hardware, keys | {"encoder": encoder and str(encoder)})
    checked = validated(Options, options)
    return Parser(route_for(ckpt, hardware, checked), checked)
