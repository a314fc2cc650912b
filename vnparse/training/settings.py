"""The checked form of `conf/train.yaml` and its groups, which explain the keys."""

import hashlib
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

from vnparse.errors import InputError, Schema, validated
from vnparse.formats.limits import MAX_DEPTH
from vnparse.models.config import Decoder, LogLinearConfig, NeuralConfig, Rate, Strictness

Share = Annotated[float, Field(ge=0, le=1)]
# What a run's trees are: the treebank asked for, an open one in its place, or the embedded sample
Source = Literal["treebank", "stand_in", "sample"]
# While they are off, these stay out of the fingerprint, so that runs from before them resume.
_ADDED_KEYS = (
    "data.limit",
    "data.complements",
    "data.learn_dev",
    "data.augment.unaccented",
    "data.augment.confused",
    "distil",
    "model.pretrained_lr_decay",
    "model.pretrained_frozen",
    "model.word_cost",
    "model.arc_cost",
    "model.constraints",
    "model.grammar",
    "network.supertags",
    "network.encoder.depth",
    "network.encoder.revision",
    "network.encoder.adapter",
    "network.encoder.mixed_layers",
    "network.encoder.preparation",
    "data.everyday",
    "lexicon.tags",
    "lexicon.abbreviations",
    "lexicon.drop_vectors",
    "model.anneal",
    "model.new_names_boost",
    "model.learn_ends",
    "model.retain",
    "data.augment.substitute",
    "ends",
    "diacritics",
    "init",
)


class Download(Schema):
    url: str
    sha256: dict[str, str]


class StandIn(Schema):
    name: str
    credit: str
    download: Download


class Augmentation(Schema):
    join: Share
    retype: Share
    lower: Share
    upper: Share
    unpunctuated: Share
    unaccented: Share | None = None
    confused: Share | None = None
    substitute: Share | None = None


class Data(Schema):
    name: str
    root: Path | None
    language: str
    credit: str | None
    download: Download | None
    demonstration: bool
    stand_in: StandIn | None = None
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
    learn_dev: Rate | None = None
    everyday: Annotated[float, Field(gt=0, le=1)] | None = None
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
    tags: Path | None = None
    abbreviations: Path | None = None
    drop_vectors: Literal[True] | None = None


class Distillation(Schema):
    teacher: str
    text: Path
    credit: str | None
    units: PositiveInt
    longest: PositiveInt
    epochs: PositiveInt
    passes: PositiveFloat


class SentenceEnds(Schema):
    text: Path
    units: PositiveInt
    credit: str | None


class Optimisation(Schema):
    lr: PositiveFloat
    weight_decay: NonNegativeFloat
    average: Rate
    anneal: PositiveInt | None = None
    new_names_boost: PositiveFloat | None = None
    learn_ends: bool | None = None
    retain: bool | None = None
    pretrained_lr: PositiveFloat | None = None
    pretrained_lr_decay: Annotated[float, Field(gt=0, le=1)] | None = None
    pretrained_frozen: NonNegativeInt | None = None
    lattice_density: Annotated[float, Field(ge=1)] = 1
    lattice_word_weight: NonNegativeFloat = 1
    word_cost: NonNegativeFloat | None = None
    arc_cost: NonNegativeFloat | None = None
    constraints: Strictness | None = None
    grammar: Literal["dig", "ltag"] | None = None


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
    distil: Distillation | None = None
    init: str | None = None
    ends: SentenceEnds | None = None
    diacritics: Path | None = None
    treebank_digest: str = ""  # filled in once the treebank is read
    source: Source = Field("treebank", exclude=True)  # likewise
    automatic: set[str] = Field(default_factory=set, exclude=True)  # the keys that were `auto`

    def as_first_released(self) -> "Settings":
        """What the same command meant before those keys had an `auto`, so that its run resumes."""
        earlier = self.model_copy(deep=True)
        if "language" in self.automatic:
            earlier.data.language = "vi"
        if "supertags" in self.automatic:
            earlier.network.supertags = "none"
        return earlier

    def as_second_released(self) -> "Settings":
        """The same for `encoder.preparation` and `model.constraints`, which came later."""
        earlier = self.model_copy(deep=True)
        if "constraints" in self.automatic:
            earlier.model.constraints = None
        if "preparation" in self.automatic and earlier.network.kind == "neural":
            earlier.network.encoder.preparation = "first_subword"  # type: ignore[union-attr]
        return earlier

    def fingerprint(self) -> str:
        """Runs with one fingerprint can resume each other."""
        left_out: dict[str, Any] = {"output": True, "trainer": True}
        # The digest covers the effect of these.
        left_out["data"] = {"encoding": True, "max_depth": True, "stand_in": True}
        for *groups, key in (name.split(".") for name in _ADDED_KEYS):
            values, place = self, left_out
            for group in groups:
                values, place = getattr(values, group, values), place.setdefault(group, {})
            if getattr(values, key, None) in (None, "none", "first_subword"):
                place[key] = True
        described = self.model_dump_json(exclude=left_out)
        return hashlib.sha256(described.encode()).hexdigest()[:8]


def settings_from(config: Mapping[Any, Any]) -> Settings:
    """The groups `model` and `encoder` mix the network's stored shape with its training."""
    values = dict(config)
    keys = values["model"] | {"encoder": dict(values.pop("encoder"))}
    for key in ("lr", "lr_decay", "frozen"):
        keys[f"pretrained_{key}"] = keys["encoder"].pop(key, None)
    values["model"] = {key: keys.pop(key) for key in Optimisation.model_fields if key in keys}
    if keys.get("kind") == "loglinear":
        del keys["encoder"]
    else:
        keys["reads_tags"] = values["data"].get("tags") == "gold"
    asked = {"language": values["data"].get("language"), "supertags": keys.get("supertags")}
    asked["preparation"] = keys.get("encoder", {}).get("preparation")
    asked["max_epochs"] = values["trainer"].get("max_epochs")
    asked["constraints"] = values["model"].get("constraints")
    values["automatic"] = {key for key, value in asked.items() if value == "auto"}
    if "max_epochs" in values["automatic"]:
        values["trainer"] = values["trainer"] | {"max_epochs": 30}
    if "supertags" in values["automatic"]:
        keys["supertags"] = "dig"
    if "constraints" in values["automatic"]:
        values["model"]["constraints"] = "soft" if keys.get("kind") == "neural" else None
    if "preparation" in values["automatic"]:
        name = str(keys["encoder"].get("name")).lower()
        known = [kind for kind in ("phobert", "wangchanberta") if kind in name]
        keys["encoder"]["preparation"] = known[0] if known else "plain"
    if not (values.get("ends") or {}).get("text"):
        values["ends"] = None
    teacher, text, credit = map((values.get("distil") or {}).get, ("teacher", "text", "credit"))
    if not (teacher or text or credit):
        values["distil"] = None
    elif not (teacher and text and keys.get("kind") == "neural"):
        raise InputError("distilling needs distil.teacher, distil.text and model=neural")
    try:
        settings = validated(Settings, values | {"network": keys})
    except InputError as error:  # name the key as the user typed it
        cause = re.sub(r"network\.\w+\.encoder\.\w+\.", "encoder.", str(error))
        cause = cause.replace("model.pretrained_", "encoder.")
        raise InputError(re.sub(r"network\.\w+\.", "model.", cause)) from None
    if (settings.data.fold or 0) >= settings.data.folds:
        raise InputError(f"data.fold={settings.data.fold}: should be below {settings.data.folds}")
    if settings.data.augment.substitute and not settings.lexicon.tags:
        raise InputError("data.augment.substitute needs lexicon.tags, the words to put in")
    is_constrained = settings.model.constraints in ("soft", "hard")
    if settings.model.grammar and not is_constrained:
        raise InputError("model.grammar needs model.constraints=soft or hard")
    if is_constrained and settings.network.kind != "neural":
        raise InputError("model.constraints needs model=neural")
    if settings.data.tags == "gold" and settings.network.kind != "neural":
        raise InputError("data.tags=gold needs model=neural")
    return settings
