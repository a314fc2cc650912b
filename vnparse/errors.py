"""The one exception that stands for bad input rather than for a fault in vnparse."""

import difflib
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError


class InputError(ValueError):
    """Bad input or a bad option. The message names the cause, with file and line if there are any.

    >>> try:
    ...     vnparse.read("missing.conllu")
    ... except vnparse.InputError as error:
    ...     print(error)
    missing.conllu: no such file or folder
    """


# Takes an error that need not stop the work
Report = Callable[[InputError], None]


class InputWarning(UserWarning):
    """Input that was read, but perhaps not as its owner meant."""


def warn_of_input(message: str) -> None:
    """`warnings.warn` would remember each message, and a corpus may cause millions."""
    warnings.warn_explicit(message, InputWarning, "vnparse", 0, module="vnparse")


class Schema(BaseModel):
    """Settings or stored configuration, in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", defer_build=True, protected_namespaces=())


S = TypeVar("S", bound=Schema)


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name, if a known one is close to it."""
    close = difflib.get_close_matches(name, list(known), 1)
    return f"; did you mean '{close[0]}'?" if close else ""


def validated(
    schema: type[S], values: Mapping[Any, Any], source: str = "", others: Iterable[str] = ()
) -> S:
    """`others` are keys that the caller took out before, and that a misspelt one may stand for."""
    try:
        return schema.model_validate(values)
    except ValidationError as error:
        first = error.errors()[0]
        key, cause = ".".join(map(str, first["loc"])), first["msg"]
        if first["type"] == "extra_forbidden":
            known = [*schema.model_fields, *others] if len(first["loc"]) == 1 else []
            cause = f"unknown key '{key}'{suggestion(key, known)}"
        elif first["type"] == "missing":
            cause = f"key '{key}' is missing"
        else:
            cause = f"{key}={str(first['input'])[:60]}: {cause.replace('Input should', 'should')}"
        raise InputError(f"{source}: {cause}" if source else cause) from None


def missing_extra(what: object, extra: str) -> InputError:
    return InputError(
        f'{what} is not installed; in a clone of vnparse, run: pip install -e ".[{extra}]"'
    )


@contextmanager
def needs_extra(name: str) -> Iterator[None]:
    """Around imports of packages that the base install lacks."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise missing_extra(error.name, name) from None
