"""The fields of `Options` as keyword arguments, for editors and type checkers.

A test keeps the two in step. `conf/parse.yaml` says what each option does.
"""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal, TypedDict

from vnparse.models.config import Strictness
from vnparse.parsing.options import InputFormat


class PipeKeywords(TypedDict, total=False):
    """All but `batch_size`, of which `pipe` has its own."""

    input_format: InputFormat
    tree: bool
    segmenter: Literal["small", "encoder"]
    decoder: Literal["lattice", "eisner", "mst", "cyk", "pcfg", "ltag"] | None
    k: int
    rescore: bool
    confidence: bool
    dictionary: str | Path | Iterable[str] | Iterable[tuple[str, Any]] | None
    dictionary_mode: Literal["prefer", "force"]
    keep_tags: bool
    grammar: str | Path | None
    constraints: Strictness | None
    badness: int | None
    prefer: Literal["score", "fewest_nodes"]
    explain: bool
    partial: bool
    diacritics: bool
    ud_rules: bool
    backend: Literal["native", "torch-struct"]
    max_units: int
    max_phrase_words: int
    max_token_length: int
    max_depth: int
    max_unzipped_mb: int
    max_k: int


class Keywords(PipeKeywords, total=False):
    batch_size: int | None
