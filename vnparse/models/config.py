"""A model's `config.json`. A key added later needs a default that suits stored models."""

from typing import Annotated, Literal

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt

from vnparse.errors import Schema
from vnparse.text.language import Language

FORMAT_VERSION = 3

Decoder = Literal["lattice", "eisner", "mst"]
Strictness = Literal["none", "soft", "hard"]
# The tag of a word's head, the side on which the word stands ("" for the root), and its label
Insertion = tuple[str | None, str, str | None]
# How text is given to a pretrained encoder. Models before format 3 have `first_subword`.
Preparation = Literal["first_subword", "plain", "phobert", "wangchanberta"]
Rate = Annotated[float, Field(ge=0, lt=1)]


class LstmConfig(Schema):
    kind: Literal["lstm"]
    size: PositiveInt
    layers: PositiveInt


class Adapter(Schema):
    """Low-rank updates to every linear layer of a pretrained encoder, but for its lowest layers."""

    rank: PositiveInt
    above: NonNegativeInt = 0


class TransformerConfig(Schema):
    kind: Literal["transformer"]
    name: str
    window: Annotated[int, Field(ge=8)]
    size: PositiveInt
    depth: PositiveInt | None = None
    revision: str | None = None
    adapter: Adapter | None = None
    mixed_layers: PositiveInt | None = None
    preparation: Preparation = "first_subword"


class NeuralConfig(Schema):
    kind: Literal["neural"]
    encoder: LstmConfig | TransformerConfig = Field(discriminator="kind")
    loss: Literal["crf", "local"]
    dropout: Rate
    entry_dropout: Rate
    entry_size: PositiveInt
    span_size: PositiveInt
    word_size: PositiveInt
    arc_size: PositiveInt
    label_size: PositiveInt
    phrase_size: PositiveInt
    reads_tags: bool = False
    supertags: Literal["none", "dig", "ltag", "both"] = "none"


class LogLinearConfig(Schema):
    kind: Literal["loglinear"]
    loss: Literal["crf", "local"]
    feature_bits: Annotated[int, Field(ge=8, le=28)]
    supertags: Literal["none", "dig"] = "none"


class PhraseInventory(Schema):
    """A chain is the labels of the phrases over one span, top first."""

    chains: list[tuple[str, ...]]
    roots: list[tuple[str, ...]]
    tags: list[str]


class Inventory(Schema):
    """The tags and labels of the treebank. None stands for an empty column."""

    upos: list[str | None]
    xpos: list[str | None]
    labels: list[str | None]
    root_labels: list[str | None]
    inner_labels: list[str | None]
    phrases: PhraseInventory | None = None
    # The supertags that the model predicts: two parts of a DIG's trees, and an LTAG's templates
    frames: list[str] = Field(default_factory=list)
    insertions: list[Insertion] = Field(default_factory=list)
    templates: list[str] = Field(default_factory=list)


class Calibration(Schema):
    """confidence = sigmoid(slope * logit(marginal at this temperature) + shift)"""

    temperature: PositiveFloat = 1
    slope: float = 1
    shift: float = 0


class Decoding(Schema):
    """A tree scores its arcs, and `word_weight * span score + word_bonus` for each word."""

    decoder: Decoder = "lattice"
    margin: float = 8
    density: float = 2
    word_weight: float = 1
    word_bonus: float = 0
    rescore_weight: float = 0.5
    sentence_threshold: float = 0
    constraints: Strictness = "none"
    grammar: Literal["dig", "ltag"] = "dig"  # that the constraints come from
    violation_penalty: float = 1  # of a DIG
    frame_weight: float = 0.2  # of the log-probability of a word's frame
    ltag_weight: float = 0.2  # of the log-probability that two words' templates can combine
    grammar_weight: float = 0.1  # of a PCFG, on phrases
    subtree_weight: float = 1  # the cost of a phrase that cuts through a DIG's or LTAG's derivation
    calibration: dict[str, Calibration] = Field(default_factory=dict)


class ModelConfig(Schema):
    format_version: int = FORMAT_VERSION
    language: Language
    inventory: Inventory
    network: NeuralConfig | LogLinearConfig = Field(discriminator="kind")
    lexicon_shape: tuple[NonNegativeInt, PositiveInt]
    vocabulary_size: NonNegativeInt
    supertag_lexicon_size: NonNegativeInt = 0
    decoding: Decoding = Field(default_factory=Decoding)
