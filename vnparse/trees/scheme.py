"""A phrase-structure treebank's tags, head table and label rules, read from a TOML file."""

import tomllib
from pathlib import Path
from typing import TypeVar

from pydantic import Field

from vnparse.errors import InputError, Schema, validated
from vnparse.files import read_lines
from vnparse.trees.phrases import Phrase, is_empty, split_label

SCHEMES = Path(__file__).parent / "schemes"
S = TypeVar("S", bound=Schema)


class HeadRule(Schema):
    categories: list[str]
    from_right: bool = False


class LabelRule(Schema):
    label: str
    child: list[str] | None = None
    parent: list[str] | None = None
    tag: list[str] | None = None
    punctuation: bool = False


class Coordination(Schema):
    conjunctions: list[str]
    separators: list[str]
    unlike: list[str] = Field(default_factory=list)
    link: str
    after_conjunction: str


class Scheme(Schema):
    """`schemes/viettreebank.toml` explains the keys."""

    head_mark: str | None = None
    functions: list[str]
    punctuation: list[str]
    root_label: str
    labels: list[LabelRule]
    coordination: Coordination | None = None
    heads: dict[str, HeadRule]
    tags: dict[str, tuple[str, str]]

    def is_punctuation(self, tag: str) -> bool:
        return tag in self.punctuation or not any(map(str.isalnum, tag))

    def coarse(self, tag: str) -> str:
        return self.tags[tag][0] if tag in self.tags else tag

    def upos(self, tag: str) -> str:
        return (
            self.tags[tag][1] if tag in self.tags else "PUNCT" if self.is_punctuation(tag) else "X"
        )

    def knows(self, node: Phrase) -> bool:
        category, functions, _ = split_label(node.label)
        if not all(name in self.functions or name == self.head_mark for name in functions):
            return False
        if node.word is None:
            return category in self.heads
        return category in self.tags or self.is_punctuation(category) or is_empty(node)


def read_table(schema: type[S], path: Path) -> S:
    try:
        return validated(schema, tomllib.loads("".join(read_lines(path))), str(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {error}") from None


def load_scheme(name: str) -> Scheme:
    """`viettreebank`, `greynir` or a file."""
    names = sorted(file.stem for file in SCHEMES.iterdir() if file.stem != "projection")
    path = SCHEMES / f"{name}.toml" if name in names else Path(name).expanduser()
    if not path.is_file():
        raise InputError(f"scheme={name}: should be {', '.join(names)} or a TOML file")
    return read_table(Scheme, path)
