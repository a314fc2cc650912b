"""The options of a parse, the same in Python and on the command line."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, PositiveInt, field_validator

from vnparse.formats.limits import Limits
from vnparse.models.config import Strictness

InputFormat = Literal[
    "auto", "text", "lines", "words", "conllu", "conllx", "mst", "brackets", "json",
    "html", "markdown", "srt", "vtt", "csv", "tsv", "xlsx", "docx", "records",
]  # fmt: skip
PHRASE_DECODERS = ("cyk", "pcfg", "ltag")
# The options that only a tree can meet
TREE_OPTIONS = (
    "decoder", "k", "rescore", "partial", "grammar", "constraints", "badness", "prefer", "explain",
    "backend",
)  # fmt: skip


class Options(Limits):
    input_format: InputFormat = "text"
    tree: bool = True
    segmenter: Literal["small", "encoder"] = "small"
    decoder: Literal["lattice", "eisner", "mst", "cyk", "pcfg", "ltag"] | None = None
    k: PositiveInt = 1
    rescore: bool = False
    confidence: bool = True
    dictionary: Path | list[str] | None = None
    dictionary_mode: Literal["prefer", "force"] = "prefer"
    keep_tags: bool = False
    grammar: Path | None = None
    constraints: Strictness | None = None
    badness: Annotated[int, Field(ge=0, le=20)] | None = None
    prefer: Literal["score", "fewest_nodes"] = "score"
    explain: bool = False
    partial: bool = False
    diacritics: bool = True
    ud_rules: bool = True
    backend: Literal["native", "torch-struct"] = "native"
    batch_size: PositiveInt | None = None

    def for_words(self) -> "Options":
        """The same with `tree=False`, and without what only a tree can meet."""
        defaults = {name: Options.model_fields[name].default for name in TREE_OPTIONS}
        return self.model_copy(update=defaults | {"tree": False})

    @field_validator("dictionary", mode="before")
    @classmethod
    def _words_of_any_collection(cls, given: object) -> object:
        """Such as a `Counter`, its `most_common()`, or an open file."""
        if isinstance(given, str | bytes) or not isinstance(given, Iterable):
            return given
        return [item[0] if item and isinstance(item, tuple | list) else item for item in given]
