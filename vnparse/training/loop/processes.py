"""How many processes train, and how Lightning joins them."""

import logging
import os
import warnings
from typing import Any

import torch
from lightning import Trainer as LightningTrainer
from lightning.pytorch.callbacks import Callback
from lightning.pytorch.strategies import DDPStrategy

from vnparse.errors import InputError
from vnparse.training.settings import Trainer

HARMLESS = (
    "(?s).*(does not have many workers|exists and is not empty|LeafSpec|but that can only happen"
    "|sync_dist=True|find_unused_parameters|Grad strides|`broadcast_buffers` is deprecated)"
)


def _under_torchrun() -> bool:
    return torch.distributed.is_torchelastic_launched()


def is_first_process() -> bool:
    return not _under_torchrun() or os.environ["RANK"] == "0"


def process_count(options: Trainer, device: torch.device) -> int:
    """On this machine."""
    if _under_torchrun():
        return int(os.environ["LOCAL_WORLD_SIZE"])
    most = {"cuda": torch.cuda.device_count(), "mps": 1}.get(device.type)
    count = (most or 2) if options.processes == "auto" else options.processes
    if count > 1 and device.index is not None:
        raise InputError("several processes need trainer.device=cuda; use CUDA_VISIBLE_DEVICES")
    if most and count > most:
        raise InputError(f"trainer.processes={count}: this machine has {most} such device(s)")
    return count


def placement(options: Trainer, device: torch.device) -> dict[str, Any]:
    """Arguments for Lightning's `Trainer`."""
    count = process_count(options, device)
    if count == 1 and not _under_torchrun():
        index = None if device.type == "cpu" else device.index
        return {"accelerator": device.type, "devices": 1 if index is None else [index]}
    strategy = DDPStrategy(
        # Spawned processes hand back to this one, which then exports once, even within a sweep.
        start_method="popen" if _under_torchrun() else "spawn",
        find_unused_parameters=True,  # a batch may have no phrase tree
        broadcast_buffers=False,  # vocabularies, which never change
    )
    nodes = int(os.environ["WORLD_SIZE"]) // count if _under_torchrun() else 1
    return {"accelerator": device.type, "devices": count, "num_nodes": nodes, "strategy": strategy}


class ProcessSetup(Callback):
    """A spawned process inherits no logging, warning filter or thread count."""

    def __init__(self, options: Trainer) -> None:
        self.threads, self.available = options.threads, torch.get_num_threads()
        self.parent, self.level = os.getpid(), logging.getLogger("vnparse").getEffectiveLevel()

    def setup(self, trainer: LightningTrainer, module: Any, stage: str) -> None:
        if os.getpid() != self.parent:
            torch.set_num_threads(self.threads or max(1, self.available // trainer.num_devices))
            warnings.filterwarnings("ignore", HARMLESS)
            logging.getLogger("lightning.pytorch").setLevel(logging.WARNING)
            logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%H:%M:%S")
            logging.getLogger("vnparse").setLevel(self.level)
