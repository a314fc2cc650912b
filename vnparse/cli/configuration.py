"""Hydra overrides as people type them, and Hydra's failures as one line."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hydra import compose, initialize_config_dir
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException, MissingConfigException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from vnparse.errors import InputError, missing_extra, suggestion

# Inside the package once installed, and beside it in a checkout.
_PACKAGE = Path(__file__).resolve().parent.parent
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"


def help_text(command: str) -> str:
    """A command's configuration file is its help."""
    text = (CONF / f"{command}.yaml").read_text(encoding="utf-8").split("\nhydra:")[0]
    if command == "train":
        for group in sorted(folder for folder in CONF.iterdir() if any(folder.glob("*.yaml"))):
            text += (
                f"\n{group.name}: {', '.join(sorted(file.stem for file in group.glob('*.yaml')))}"
            )
    return text


def defaults_of(command: str) -> dict[str, str]:
    """The top-level keys of a command, with their defaults as its file spells them."""
    return dict(re.findall(r"^(\w+): *([^\s#]*)", help_text(command), re.MULTILINE))


def quoted(value: str) -> str:
    """An override value that Hydra reads back as exactly this string."""
    escaped = re.sub(r"(\\*)\$\{", r"\1\1\\${", value)
    return str(QuotedString(escaped, Quote.double).with_quotes())


def require_assignment(argument: str) -> None:
    if "=" not in argument:
        raise InputError(
            f"expected key=value, not '{argument}'; put quotes around a value with spaces"
        )


@contextmanager
def plain_errors(known: Collection[str] = ()) -> Iterator[None]:
    try:
        yield
    except MissingConfigException as error:
        group, _, choice = str(error.missing_cfg_file).rpartition("/")
        if choice in ("optuna", "joblib") and group.startswith("hydra/"):
            raise missing_extra(f"Hydra's {choice} plugin", "sweeps") from None
        choices = ", ".join(sorted(file.stem for file in (CONF / group).glob("*.yaml")))
        raise InputError(f"{group}={choice}: should be one of {choices}") from None
    except (HydraException, OmegaConfBaseException) as error:
        cause = str(error).strip().splitlines()[0]
        if unknown := re.match(r"Could not override '(.*)'", cause):
            advice = suggestion(unknown[1], known) or "; see --help"
            cause = f"unknown key '{unknown[1]}'{advice}"
        if cause.startswith("Ambiguous value"):
            cause += "; add -m to sweep over several values"
        raise InputError(cause) from None


def configured(command: str, arguments: Sequence[str], literal: Collection[str]) -> dict[Any, Any]:
    """The command's keys. Hydra never sees the values of `literal` keys, which stay as typed."""
    typed, overrides = {}, []
    for argument in arguments:
        require_assignment(argument)
        key, _, value = argument.partition("=")
        if key.lstrip("+") in literal:
            typed[key.lstrip("+")] = value
        else:
            overrides.append(
                argument
                if re.fullmatch(r"[\w.:+-]*", value, re.ASCII)
                else f"{key}={quoted(value)}"
            )
    with plain_errors(defaults_of(command)), initialize_config_dir(str(CONF), version_base="1.3"):
        values = OmegaConf.to_container(compose(command, overrides), resolve=True)
    assert isinstance(values, dict)
    return values | typed
