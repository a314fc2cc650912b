"""`vnparse train`"""

import logging
import os
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from unittest.mock import patch

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from vnparse.cli.configuration import CONF, plain_errors, quoted, require_assignment
from vnparse.errors import InputError

_LITERAL = {"output", "data.root", "data.credit", "data.scheme", "encoder.name"}
_LITERAL |= {f"lexicon.{key}" for key in ("borrow", "corpus", "words", "credit")}


def _for_hydra(argument: str) -> str:
    key, _, value = argument.partition("=")
    if not key.startswith(("-", "~")) and key not in ("job", "hydra", "all"):  # as in `--cfg job`
        require_assignment(argument)
    if key == "experiment":
        return f"+{argument}"
    return f"{key}={quoted(value)}" if key.lstrip("+") in _LITERAL and value != "null" else argument


def _parse_command(script: Path) -> str:
    if script.name != "train.py":
        return "vnparse parse"
    return f"python {shlex.quote(str(script.with_name('parse.py')))}"


def _train(config: DictConfig, parse_command: str, tests: list[Any]) -> float:
    from vnparse.training.settings import settings_from

    values = OmegaConf.to_container(config, resolve=True)
    assert isinstance(values, dict)
    settings = settings_from(values)

    from vnparse.training.run import train  # Lightning takes seconds to import

    for name in ("lightning.pytorch", "lightning.fabric"):
        logging.getLogger(name).setLevel(logging.WARNING)
    folder, score, test = train(settings, in_sweep=HydraConfig.get().mode == RunMode.MULTIRUN)
    tests += [test] if test else []
    logging.getLogger("vnparse").info("Dev LAS from raw text: %.2f. Parse with:", score)
    print(f"{parse_command} {shlex.quote(f'ckpt={folder}')} input=FILE", flush=True)
    return score


def run(arguments: Sequence[str]) -> None:
    failures: list[Exception] = []
    tests: list[Any] = []

    @hydra.main(str(CONF), "train", version_base="1.3")
    def job(config: DictConfig) -> float | None:
        try:
            with plain_errors():
                return _train(config, _parse_command(Path(sys.argv[0])), tests)
        except (InputError, OSError) as error:  # Hydra would add a report of its own
            failures.append(error)
            return None

    # Hydra reads sys.argv itself, and prints its own tracebacks unless told to raise them.
    argv = [sys.argv[0], *map(_for_hydra, arguments)]
    with (
        patch.object(sys, "argv", argv),
        patch.dict(os.environ, HYDRA_FULL_ERROR="1"),
        plain_errors(),
    ):
        job()
    if tests:
        from vnparse.training.protocol import summary

        print(summary(tests), file=sys.stderr)
    if failures:
        raise failures[0]
