"""The options of a parse, the same in Python and on the command line."""

from pathlib import Path
from typing import Literal

from pydantic import PositiveInt

from vnparse.errors import Schema
from vnparse.models.config import Decoder

InputFormat = Literal["auto", "text", "lines", "words", "conllu", "conllx", "mst"]


class Options(Schema):
    input_format: InputFormat = "text"
    decoder: Decoder | None = None
    k: PositiveInt = 1
    rescore: bool = False
    confidence: bool = True
    dictionary: Path | list[str] | None = None
    dictionary_mode: Literal["prefer", "force"] = "prefer"
    max_units: PositiveInt = 2000
