"""The Lightning wrapper around a model."""

import io
from collections import ChainMap
from collections.abc import Sequence
from pathlib import Path
from random import Random
from typing import Any

import torch
from lightning import LightningModule
from lightning.pytorch.plugins import TorchCheckpointIO
from torch import Tensor
from torch.optim.lr_scheduler import LambdaLR, LinearLR, LRScheduler

from vnparse.evaluation.inputs import passages_for, typed
from vnparse.evaluation.official import official_scores
from vnparse.files import replacing
from vnparse.models.integers import train_through_int16
from vnparse.models.loglinear.model import LogLinearModel
from vnparse.models.model import Model
from vnparse.models.neural.model import NeuralModel
from vnparse.models.storage import CHECKPOINT_KEY, checkpoint_entry
from vnparse.parsing.engine import Engine
from vnparse.parsing.options import Options
from vnparse.text.units import UnitTokenizer
from vnparse.training.data.treebank import Splits
from vnparse.training.examples.batches import collate, share_of
from vnparse.training.examples.epochs import Epochs, Material
from vnparse.training.examples.sentence_ends import RunningText, running_loss
from vnparse.training.loop.losses import loglinear_losses, neural_losses
from vnparse.training.loop.masks import ChartMasks
from vnparse.training.loop.rates import (
    WARM_UP_STEPS,
    annealed_rate,
    freeze,
    parameter_groups,
    student_rate,
)
from vnparse.training.settings import Settings
from vnparse.trees.document import Sentence

MONITORED = "dev_las"
_DEV_STRETCH = 200  # sentences parsed as one text


def mixed_spacing(sentences: Sequence[Sentence], spaced_language: bool) -> list[Sentence]:
    """Every other sentence spaced as people type, so that choices made on dev suit both."""
    return [typed(s, spaced_language) if index % 2 else s for index, s in enumerate(sentences)]


class WholeCheckpoints(TorchCheckpointIO):
    """Lightning stages a checkpoint in the temporary folder, and a kill can cut the copy short."""

    def save_checkpoint(
        self, checkpoint: dict[str, Any], path: Any, storage_options: Any = None
    ) -> None:
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        torch.save(checkpoint, content := io.BytesIO())  # torch would garble a full disk's error
        with replacing(path) as scratch:
            scratch.write_bytes(content.getbuffer())

    def load_checkpoint(
        self, path: Any, map_location: Any = "cpu", weights_only: Any = None
    ) -> Any:
        return torch.load(path, map_location="cpu", weights_only=True)


class Training(LightningModule):
    def __init__(
        self,
        model: Model,
        settings: Settings,
        splits: Splits,
        material: Material | None = None,
    ) -> None:
        super().__init__()
        self.model, self.settings = model, settings
        freeze(model, settings.model)
        if not all(weight.requires_grad for weight in model.parameters()):
            train_through_int16(model)
        self.progress = 0.0  # in epochs
        self.tokenizer, self.dev_split = UnitTokenizer(model.config.language), splits.dev
        inventory = model.config.inventory
        self.epochs = Epochs(
            settings, splits.train, material or Material(), inventory, self.tokenizer
        )
        self.masks: ChartMasks | None = None
        self.epoch_losses: dict[str, tuple[Tensor, int]] = {}  # each sum, and its words
        self.parsed: dict[int, list[Sentence]] = {}

    def on_train_start(self) -> None:
        """Only now is the model on its device."""
        if (strictness := self.settings.model.constraints) in ("soft", "hard"):
            self.masks = ChartMasks(self.model, hard=strictness == "hard")

    def train_dataloader(self) -> Any:
        batches = self.epochs.batches(self.current_epoch)
        return _loader(share_of(batches, self.global_rank, self.trainer.world_size))

    def val_dataloader(self) -> Any:
        """One batch in every process, even if it is empty: the starts of its stretches of dev."""
        starts = range(0, len(self.dev_split), _DEV_STRETCH)
        return _loader([list(starts[self.global_rank :: self.trainer.world_size])])

    def transfer_batch_to_device(
        self, batch: Any, device: torch.device, dataloader_idx: int
    ) -> Any:
        return batch  # the steps make their own tensors

    def training_step(self, examples: Any, index: int) -> Tensor:
        # Seeded at every step, so that a resumed run draws the dropout of an unbroken one.
        seed = Random(f"{self.settings.seed} step {self.global_step}").getrandbits(32)
        torch.manual_seed(seed + self.global_rank)
        self.progress = self.current_epoch + (index + 1) / self.trainer.num_training_batches
        if isinstance(examples[0], RunningText):
            return running_loss(self.model, examples)
        gold = collate(examples, self.model)
        if isinstance(self.model, NeuralModel):
            losses = neural_losses(self.model, gold, self.settings.model, self.masks)
        else:
            assert isinstance(self.model, LogLinearModel)
            losses = loglinear_losses(self.model, gold, self.settings.model)
        if self.settings.model.learn_ends is False:
            losses.pop("sentences", None)
        words = int(gold.lattice.sizes.sum())
        for name, loss in losses.items():
            loss_so_far, words_so_far = self.epoch_losses.get(name, (0.0, 0))
            self.epoch_losses[name] = loss.detach() + loss_so_far, words + words_so_far
        return torch.stack(list(losses.values())).sum() / words

    def on_train_epoch_end(self) -> None:
        """Logging at every step would slow a small model's training."""
        totals, self.epoch_losses = self.epoch_losses, {}
        for name, (loss, words) in totals.items():
            self.log(f"loss_{name}", loss / words, rank_zero_only=True)

    def validation_step(self, starts: list[int], index: int) -> None:
        engine = Engine(self.model, self.tokenizer, Options(confidence=False))
        for start in starts:
            gold = self.dev_split[start : start + _DEV_STRETCH]
            self.parsed[start] = list(engine.sentences(passages_for(gold, "text")))

    def on_validation_epoch_end(self) -> None:
        shares, self.parsed = [self.parsed] * self.trainer.world_size, {}
        if len(shares) > 1:
            torch.distributed.all_gather_object(shares, shares[0])
        parsed = ChainMap(*shares)
        scores = official_scores(self.dev_split, [s for at in sorted(parsed) for s in parsed[at]])
        self.log(MONITORED, 100 * scores["LAS"].f1, prog_bar=True)
        self.log_dict(
            {
                f"dev_{name.lower()}": 100 * scores[name].f1
                for name in ("Sentences", "Words", "UPOS")
            }
        )

    def configure_optimizers(self) -> Any:
        settings = self.settings.model
        optimiser = torch.optim.AdamW(
            parameter_groups(self.model, settings),
            settings.lr,
            (0.9, 0.98),
            weight_decay=settings.weight_decay,
            fused=True,
        )
        schedule: LRScheduler
        if epochs := settings.anneal:
            schedule = LambdaLR(optimiser, lambda step: annealed_rate(step, self.progress / epochs))
        elif distil := self.settings.distil:
            schedule = LambdaLR(
                optimiser, lambda step: student_rate(step, self.current_epoch / distil.epochs)
            )
        else:
            schedule = LinearLR(optimiser, 0.05, total_iters=WARM_UP_STEPS)
        return {"optimizer": optimiser, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}

    def on_before_optimizer_step(self, optimizer: Any) -> None:
        torch.nn.utils.clip_grad_norm_(self.parameters(), 5.0)  # Lightning won't, for a fused Adam

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint[CHECKPOINT_KEY] = checkpoint_entry(self.model)


def _loader(batches: Any) -> Any:
    return torch.utils.data.DataLoader(batches, batch_size=None, collate_fn=lambda batch: batch)
