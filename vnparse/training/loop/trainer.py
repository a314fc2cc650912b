"""Lightning's trainer, with our averaging, stopping, checkpoints and logs."""

import json
import logging
from functools import partial
from itertools import compress
from pathlib import Path
from typing import Any

import lightning
import torch
from lightning.pytorch.callbacks import (
    Callback,
    EarlyStopping,
    ModelCheckpoint,
    TQDMProgressBar,
    WeightAveraging,
)
from lightning.pytorch.loggers import CSVLogger, TensorBoardLogger
from torch import Tensor
from tqdm import tqdm

from vnparse.files import replacing
from vnparse.parsing.parser import find_device, wants_bfloat16
from vnparse.training.loop.module import MONITORED, Training, WholeCheckpoints
from vnparse.training.loop.processes import ProcessSetup

log = logging.getLogger(__name__)


class _ProgressOnStderr(TQDMProgressBar):
    def init_train_tqdm(self) -> Any:
        return tqdm(desc=self.train_description, dynamic_ncols=True, mininterval=1)

    def init_validation_tqdm(self) -> Any:
        return tqdm(disable=True)


class _DevLog(Callback):
    def on_validation_end(self, trainer: lightning.Trainer, module: Any) -> None:
        if not trainer.is_global_zero:
            return
        scores = {k[4:]: v for k, v in trainer.callback_metrics.items() if k.startswith("dev_")}
        listed = ", ".join(f"{name} {value:.2f}" for name, value in scores.items())
        with tqdm.external_write_mode():  # not into the middle of the progress bar
            log.info("Epoch %d, dev from raw text: %s", trainer.current_epoch + 1, listed)


class _ProgressFile(Callback):
    """For other programs, such as the workbench."""

    def __init__(self, folder: Path) -> None:
        self.file = folder / "progress.json"

    def on_train_start(self, trainer: lightning.Trainer, module: Any) -> None:
        self._write(trainer, trainer.current_epoch)

    def on_train_epoch_end(self, trainer: lightning.Trainer, module: Any) -> None:
        self._write(trainer, trainer.current_epoch + 1)

    def _write(self, trainer: lightning.Trainer, done: int) -> None:
        if trainer.is_global_zero:
            with replacing(self.file) as scratch:
                scratch.write_text(json.dumps({"epoch": done, "epochs": trainer.max_epochs}))


def _average(
    decay: float, trained: list[bool], averaged: list[Tensor], current: list[Tensor], steps: Any
) -> None:
    """An exponential average that forgets the untrained weights quickly."""
    moving = (list(compress(weights, trained)) for weights in (averaged, current))
    torch._foreach_lerp_(next(moving), next(moving), max(1 - decay, 9 / (int(steps) + 10)))


def trainer_for(module: Training, folder: Path, where: dict[str, Any]) -> lightning.Trainer:
    options, trained = module.settings.trainer, [p.requires_grad for p in module.parameters()]
    average = partial(_average, module.settings.model.average, trained)
    shared: dict[str, Any] = {"dirpath": folder, "enable_version_counter": False}
    callbacks = [
        ProcessSetup(options),
        WeightAveraging(use_buffers=False, multi_avg_fn=average),
        EarlyStopping(
            MONITORED, patience=options.patience, mode="max", check_on_train_epoch_end=False
        ),
        _DevLog(),
        _ProgressFile(folder),
        ModelCheckpoint(
            filename="best", monitor=MONITORED, mode="max", save_on_train_epoch_end=False, **shared
        ),
        ModelCheckpoint(filename="last", save_on_train_epoch_end=True, **shared),
    ]
    loggers: list[Any] = [CSVLogger(folder, name="logs")]
    if options.tensorboard:
        loggers.append(TensorBoardLogger(folder, "tensorboard", "", default_hp_metric=False))
    mixed = wants_bfloat16(options.precision, find_device(options.device))
    return lightning.Trainer(
        **where,
        use_distributed_sampler=False,
        precision="bf16-mixed" if mixed else "32-true",
        max_epochs=options.max_epochs,
        check_val_every_n_epoch=min(options.check_every, options.max_epochs),
        reload_dataloaders_every_n_epochs=1,
        num_sanity_val_steps=0,
        callbacks=[*callbacks, _ProgressOnStderr()] if options.progress else callbacks,
        plugins=[WholeCheckpoints()],
        logger=loggers,
        log_every_n_steps=1,
        enable_progress_bar=options.progress,
        enable_model_summary=False,
    )
