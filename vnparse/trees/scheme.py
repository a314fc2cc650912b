"""A phrase-structure treebank's tags, head table and label rules, read from a TOML file."""

import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal, Protocol, TypeVar

from pydantic import Field

from vnparse.errors import InputError, Schema, validated
from vnparse.files import read_lines
from vnparse.trees.document import Sentence
from vnparse.trees.phrases import Label, Phrase, is_empty, split_label

SCHEMES = Path(__file__).parent / "schemes"
_UNIVERSAL_TAGS = {
    *("ADJ", "ADP", "ADV", "AUX", "CCONJ", "DET", "INTJ", "NOUN", "NUM", "PART", "PRON", "PROPN"),
    *("PUNCT", "SCONJ", "SYM", "VERB"),
}
S = TypeVar("S", bound=Schema)


class Sister(Protocol):
    label: Label
    tag: str  # of its head word
    is_word: bool


Child = TypeVar("Child", bound=Sister)


class HeadRule(Schema):
    categories: list[str]
    from_right: bool = False


class LabelRule(Schema):
    """Gives `label` to an arc that meets every condition that is set."""

    label: str
    child: list[str] | None = None
    parent: list[str] | None = None
    tag: list[str] | None = None
    head_tag: list[str] | None = None
    words: list[str] | None = None
    functions: list[str] | None = None
    punctuation: bool = False


class Coordination(Schema):
    style: Literal["chain", "around_head"] = "chain"
    conjunctions: list[str]
    separators: list[str] = Field(default_factory=list)
    unlike: list[str] = Field(default_factory=list)
    link: str
    after_conjunction: str


class ArgumentRule(Schema):
    parents: list[str]
    heads: list[str] | None = None
    side: Literal["left", "right"]
    categories: list[str]
    most: int


class InvalidOrder(Schema):
    dependents: list[str]
    side: Literal["left", "right"]
    heads: list[str]


class LtagTables(Schema):
    conjunctions: list[str]
    conjunction_tags: list[str]
    argument_functions: list[str]
    modifier_functions: list[str]
    arguments: list[ArgumentRule]
    most_arguments: int
    invalid: list[InvalidOrder] = Field(default_factory=list)
    merged: dict[str, str] = Field(default_factory=dict)
    heads: dict[str, HeadRule] = Field(default_factory=dict)

    def argument_rule(self, parent: str, head: str, side: str) -> ArgumentRule | None:
        for rule in self.arguments:
            if rule.side == side and parent in rule.parents and head in (rule.heads or [head]):
                return rule
        return None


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
    ltag: LtagTables | None = None

    def head_child(self, category: str, children: Sequence[Child]) -> Child:
        rule = self.heads.get(category)
        ordered = children[::-1] if rule and rule.from_right else children
        for child in ordered:
            if self.head_mark in child.label.functions:
                return child
        for wanted in rule.categories if rule else ():
            for child in ordered:
                # A name such as S, both a phrase and a tag, means the phrase here.
                if child.label.category == wanted and not (child.is_word and wanted in self.heads):
                    return child
        return next((c for c in ordered if not self.is_punctuation(c.tag)), ordered[0])

    def is_punctuation(self, tag: str) -> bool:
        return tag in self.punctuation or not any(map(str.isalnum, tag))

    def coarse(self, tag: str) -> str:
        return self.tags[tag][0] if tag in self.tags else tag

    def upos(self, tag: str) -> str:
        if tag in self.tags:
            return self.tags[tag][1]
        return "PUNCT" if self.is_punctuation(tag) else "X"

    def arc_labels(self) -> set[str]:
        """Every label that conversion can give, if the function tags are the scheme's."""
        names = {self.root_label, "DEP"}
        if self.coordination:
            names |= {self.coordination.link, self.coordination.after_conjunction}
        for rule in self.labels:
            functions = rule.functions or self.functions or [""]
            names |= {rule.label.replace("{function}", function) for function in functions}
        return names

    def knows(self, node: Phrase) -> bool:
        category, functions, _ = split_label(node.label)
        if not all(name in self.functions or name == self.head_mark for name in functions):
            return False
        if node.word is None:
            return category in self.heads
        return category in self.tags or self.is_punctuation(category) or is_empty(node)


def with_universal_tags(sentence: Sentence, scheme: Scheme) -> Sentence:
    """Fills in UPOS where older formats have a tag of their own. Changes `sentence`."""
    for word in sentence.words:
        if word.upos not in _UNIVERSAL_TAGS and (tag := word.xpos or word.upos):
            word.xpos, known = tag, tag in scheme.tags or scheme.is_punctuation(tag)
            word.upos = scheme.upos(tag) if known or not word.upos else word.upos
    return sentence


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads("".join(read_lines(path)))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {error}") from None


def read_table(schema: type[S], path: Path) -> S:
    return validated(schema, _read_toml(path), str(path))


def _built_in() -> dict[str, Path]:
    files = sorted(SCHEMES.glob("*.toml"), key=lambda file: file.stem)
    return {file.stem: file for file in files if file.stem != "projection"}


def _scheme_values(path: Path) -> dict[str, Any]:
    """A file that `extends` a built-in scheme replaces its keys, and single keys of its tables."""
    own = _read_toml(path)
    if "extends" not in own:
        return own
    base, built_in = str(own.pop("extends")), _built_in()
    if base not in built_in:
        raise InputError(f"{path}: extends={base}: should be one of {', '.join(built_in)}")
    values = _scheme_values(built_in[base])
    for key, value in own.items():
        both_tables = isinstance(value, dict) and isinstance(values.get(key), dict)
        values[key] = values[key] | value if both_tables else value
    return values


def load_scheme(name: str) -> Scheme:
    """A built-in scheme, such as `viettreebank` or `greynir`, or a file."""
    built_in = _built_in()
    path = built_in.get(name) or Path(name).expanduser()
    if not path.is_file():
        raise InputError(f"scheme={name}: should be {', '.join(built_in)} or a TOML file")
    return validated(Scheme, _scheme_values(path), str(path))
