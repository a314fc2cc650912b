"""The options of a parse, the same in Python and on the command line."""

from pathlib import Path
from typing import Literal

from pydantic import PositiveInt

from vnparse.errors import Schema

InputFormat = Literal[
    "auto", "text", "lines", "words", "conllu", "conllx", "mst", "brackets", "json"
]
PHRASE_DECODERS = ("cyk", "pcfg")


class Options(Schema):
    input_format: InputFormat = "text"
    decoder: Literal["lattice", "eisner", "mst", "cyk", "pcfg"] | None = None
    k: PositiveInt = 1
    rescore: bool = False
    confidence: bool = True
    dictionary: Path | list[str] | None = None
    dictionary_mode: Literal["prefer", "force"] = "prefer"
    keep_tags: bool = False
    grammar: Path | None = None
    constraints: Literal["none", "soft", "hard"] = "none"
    max_units: PositiveInt = 2000
