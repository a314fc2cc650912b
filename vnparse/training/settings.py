"""The checked form of `conf/train.yaml` and its groups, which explain the keys."""

import hashlib
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

from vnparse.errors import InputError, Schema, validated
from vnparse.formats.limits import MAX_DEPTH
from vnparse.models.config import Decoder, LogLinearConfig, NeuralConfig, Rate

Share = Annotated[float, Field(ge=0, le=1)]
# While they are off, these stay out of the fingerprint, so that runs from before them resume.
_ADDED_KEYS = {"data": ("limit", "complements"), "network": ("supertags",)}


class Download(Schema):
    url: str
    sha256: dict[str, str]


class Augmentation(Schema):
    join: Share
    retype: Share
    lower: Share
    upper: Share
    unpunctuated: Share


class Data(Schema):
    name: str
    root: Path | None
    language: str
    credit: str | None
    download: Download | None
    demonstration: bool
    scheme: str
    strict: bool
    derive_phrases: bool
    tags: Literal["gold", "predicted"]
    folds: Annotated[int, Field(ge=2)]
    fold: NonNegativeInt | None
    report_test: bool
    batch_units: PositiveInt
    augment: Augmentation
    limit: PositiveInt | None = None
    complements: list[str] | None = None
    encoding: str | None = None
    max_depth: PositiveInt = MAX_DEPTH


class Lexicon(Schema):
    borrow: str | None
    corpus: Path | None
    words: Path | None
    credit: str | None
    size: PositiveInt
    vector_size: PositiveInt


class Optimisation(Schema):
    lr: PositiveFloat
    weight_decay: NonNegativeFloat
    average: Rate
    pretrained_lr: PositiveFloat | None = None
    lattice_density: Annotated[float, Field(ge=1)] = 1
    lattice_word_weight: NonNegativeFloat = 1


class Trainer(Schema):
    max_epochs: PositiveInt
    check_every: PositiveInt
    patience: PositiveInt
    device: str
    threads: PositiveInt | None
    precision: Literal["auto", "bf16", "fp32"]
    progress: bool
    processes: PositiveInt | Literal["auto"] = 1
    tensorboard: bool = False


class Settings(Schema):
    name: str
    seed: Annotated[int, Field(ge=0, lt=2**32)]
    output: Path | None
    decoder: Decoder | Literal["auto"]
    data: Data
    lexicon: Lexicon
    model: Optimisation
    network: NeuralConfig | LogLinearConfig = Field(discriminator="kind")
    trainer: Trainer
    treebank_digest: str = ""  # filled in once the treebank is read
    automatic: set[str] = Field(default_factory=set, exclude=True)  # the keys that were `auto`

    def as_first_released(self) -> "Settings":
        """What the same command meant before those keys had an `auto`, so that its run resumes."""
        earlier = self.model_copy(deep=True)
        if "language" in self.automatic:
            earlier.data.language = "vi"
        if "supertags" in self.automatic:
            earlier.network.supertags = "none"
        return earlier

    def fingerprint(self) -> str:
        """Runs with one fingerprint can resume each other."""
        left_out: dict[str, Any] = {"output": True, "trainer": True}
        for group, keys in _ADDED_KEYS.items():
            values = getattr(self, group)
            left_out[group] = {key for key in keys if getattr(values, key) in (None, "none")}
        left_out["data"] |= {"encoding", "max_depth"}  # the digest covers their effect
        described = self.model_dump_json(exclude=left_out)
        return hashlib.sha256(described.encode()).hexdigest()[:8]


def settings_from(config: Mapping[Any, Any]) -> Settings:
    """The groups `model` and `encoder` mix the network's stored shape with its training."""
    values = dict(config)
    keys = values["model"] | {"encoder": dict(values.pop("encoder"))}
    keys["pretrained_lr"] = keys["encoder"].pop("lr", None)
    values["model"] = {key: keys.pop(key) for key in Optimisation.model_fields if key in keys}
    if keys.get("kind") == "loglinear":
        del keys["encoder"]
    else:
        keys["reads_tags"] = values["data"].get("tags") == "gold"
    asked = {"language": values["data"].get("language"), "supertags": keys.get("supertags")}
    values["automatic"] = {key for key, value in asked.items() if value == "auto"}
    if "supertags" in values["automatic"]:
        keys["supertags"] = "dig"
    try:
        settings = validated(Settings, values | {"network": keys})
    except InputError as error:  # name the key as the user typed it
        cause = re.sub(r"network\.\w+\.encoder\.\w+\.", "encoder.", str(error))
        raise InputError(re.sub(r"network\.\w+\.", "model.", cause)) from None
    if (settings.data.fold or 0) >= settings.data.folds:
        raise InputError(f"data.fold={settings.data.fold}: should be below {settings.data.folds}")
    if settings.data.tags == "gold" and settings.network.kind != "neural":
        raise InputError("data.tags=gold needs model=neural")
    return settings
