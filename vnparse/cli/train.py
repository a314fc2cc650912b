"""`vnparse train`"""

import logging
import os
import shlex
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.utils import configure_log
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from vnparse.cli.configuration import CONF, plain_errors, quoted, require_assignment
from vnparse.cli.isolation import run_isolated
from vnparse.cli.sweeps import Sweep, Trial, folder_suffix, table
from vnparse.errors import InputError
from vnparse.extension import require_kernels

log = logging.getLogger("vnparse")

_LITERAL = {"output", "data.root", "data.credit", "data.scheme", "encoder.name"}
_LITERAL |= {"init", "ends.text", "ends.credit", "diacritics"}
_LITERAL |= {f"lexicon.{key}" for key in ("borrow", "corpus", "words", "tags", "credit")}
_LITERAL |= {"lexicon.abbreviations"}
_LITERAL |= {f"distil.{key}" for key in ("teacher", "text", "credit")}


def _for_hydra(argument: str) -> str:
    key, _, value = argument.partition("=")
    if not key.startswith(("-", "~")) and key not in ("job", "hydra", "all"):  # as in `--cfg job`
        require_assignment(argument)
    if key in ("experiment", "sweep"):
        return f"+{argument}"
    return f"{key}={quoted(value)}" if key.lstrip("+") in _LITERAL and value != "null" else argument


def _parse_command(script: Path) -> str:
    if script.name != "train.py":
        return "vnparse parse"
    return f"python {shlex.quote(str(script.with_name('parse.py')))}"


def _train(config: DictConfig, parse_command: str, trial: Trial, in_sweep: bool) -> None:
    """Fills in the trial's results."""
    from vnparse.training.settings import settings_from

    values = OmegaConf.to_container(config, resolve=True)
    assert isinstance(values, dict)
    settings = settings_from(values)
    require_kernels("training")  # or only its last step, the tuning on dev, would fail

    # Lightning takes seconds to import.
    from vnparse.training.loop.processes import is_first_process
    from vnparse.training.run import export, fit

    for name in ("lightning.pytorch", "lightning.fabric"):
        logging.getLogger(name).setLevel(logging.WARNING)
    folder, splits = fit(settings, folder_suffix(trial) if in_sweep else None)
    if is_first_process():
        trial.model, trial.score, trial.test = export(settings, folder, splits)
        trial.source = settings.source
        trial.paper_tags = settings.data.tags if settings.data.name == "vndt" else None
        if settings.init:
            from vnparse.training.finetuning.start import Comparison

            print(Comparison.load(folder), file=sys.stderr)
        log.info("Dev LAS from raw text: %.2f. Parse with:", trial.score)
        print(f"{parse_command} {shlex.quote(f'ckpt={trial.model}')} input=FILE", flush=True)


def _record_trial(
    config: DictConfig, hydra_keys: DictConfig, parse_command: str, sweep: Sweep, trial: Trial
) -> None:
    configure_log(hydra_keys.job_logging, hydra_keys.verbose)  # a spawned process inherits none
    try:
        with sweep.turn(trial), plain_errors():
            _train(config, parse_command, trial, in_sweep=True)
    except Exception as error:  # the sweep goes on
        expected = isinstance(error, InputError | OSError)
        trial.error = " ".join((str(error) if expected else repr(error)).splitlines())
        log.error("Trial %d failed: %s", trial.number, trial.error, exc_info=not expected)
    sweep.record(trial)


def _try_trial(config: DictConfig, parse_command: str, sweep: Sweep) -> float | None:
    own: Any = HydraConfig.get()
    trial = Trial(number=own.job.num, varied=sweep.varied(own.overrides.task))
    work = partial(_record_trial, config, own, parse_command, sweep, trial)
    if "TORCHELASTIC_RUN_ID" in os.environ:  # torchrun's processes stay joined from trial to trial
        work()
        return trial.score
    ending = run_isolated(work)
    if recorded := sweep.recorded(trial.number):
        return recorded.score
    trial.error = f"its process {ending}; the same command resumes it"
    log.error("Trial %d failed: %s", trial.number, trial.error)
    sweep.record(trial)
    return None


def run(arguments: Sequence[str]) -> None:
    overrides, parse_command = list(map(_for_hydra, arguments)), _parse_command(Path(sys.argv[0]))
    keys = {override.partition("=")[0].lstrip("+") for override in overrides}
    if "init" in keys and "experiment" not in keys and "init=null" not in overrides:
        overrides.insert(0, "+experiment=finetune")
    sweep, single = Sweep(overrides), Trial(number=0, varied=[])

    @hydra.main(str(CONF), "train", version_base="1.3")
    def job(config: DictConfig) -> float | None:
        if HydraConfig.get().mode == RunMode.MULTIRUN:
            return _try_trial(config, parse_command, sweep)
        try:
            with plain_errors():
                _train(config, parse_command, single, in_sweep=False)
        except (InputError, OSError) as error:  # Hydra would add a report of its own
            single.error = str(error)
        return single.score

    # Hydra reads sys.argv itself, and prints its own tracebacks unless told to raise them.
    with (
        patch.object(sys, "argv", [sys.argv[0], *overrides]),
        patch.dict(os.environ, HYDRA_FULL_ERROR="1"),
        plain_errors(),
    ):
        try:
            job()
        except ValueError:  # Optuna's, when no trial gave it a score
            if not sweep.trials() or any(trial.model for trial in sweep.trials()):
                raise
    _conclude(sweep.trials(), single)


def _print_test_scores(trials: Sequence[Trial]) -> None:
    """Runs with other trees, or with other tags, are not averaged together."""
    from vnparse.training.data.protocol import summary

    for kind in dict.fromkeys((trial.source, trial.paper_tags) for trial in trials):
        alike = [trial for trial in trials if (trial.source, trial.paper_tags) == kind]
        if tests := [trial.test for trial in alike if trial.test]:
            print(summary(tests, *kind), file=sys.stderr)


def _conclude(swept: Sequence[Trial], single: Trial) -> None:
    if finished := [trial for trial in (single, *swept) if trial.model]:
        _print_test_scores(finished)
    if swept:
        print(table(swept), file=sys.stderr)
    for source in {trial.source for trial in finished} - {"treebank"}:
        from vnparse.training.data.protocol import NOTICES

        print(NOTICES[source], file=sys.stderr)
    if errors := [trial.error for trial in (single, *swept) if trial.error]:
        raise InputError(f"{len(errors)} of {len(swept)} trials failed: " * bool(swept) + errors[0])
