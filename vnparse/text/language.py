"""The rules of a language. A model stores its own copy, so editing a rule file cannot break it."""

import re
import tomllib
import unicodedata
from collections.abc import Sequence
from importlib import resources
from typing import Any, Self

import regex
from pydantic import Field, PositiveInt, model_validator

from vnparse.errors import InputError, Schema, validated

_FOLDER = resources.files("vnparse.text") / "languages"
_FRAGMENT = re.compile(r"<<(\w+)>>")
# Letters that give a language away, and the share of all letters that they must pass
_SIGNS = {
    "th": (r"\p{Thai}", 0.3),
    "han": (r"[\p{Han}\p{Hiragana}]", 0.3),
    "vi": (r"(?i)[ơư\u1ea0-\u1eb7\u1eba-\u1ec9\u1ece-\u1ee3\u1ee6-\u1ef9]", 0.02),
}


class ChatSpellings(Schema):
    """Short forms that stand for other words wherever `context` matches at their start."""

    context: str
    words: dict[str, str]


class Language(Schema):
    """`languages/generic.toml` explains the keys. Models before format 3 lack the last five."""

    code: str
    script: str
    spaced: bool
    learns_sentences: bool
    max_width: PositiveInt
    abbreviations: list[str]
    own_units: list[str]
    solo_units: list[str]
    units: list[str]
    own_replacements: list[tuple[str, str]]
    replacements: list[tuple[str, str]]
    whole_words: list[str] = Field(default_factory=list)
    look_alikes: dict[str, str] = Field(default_factory=dict)
    repairs: list[tuple[str, str]] = Field(default_factory=list)
    own_repairs: list[tuple[str, str]] = Field(default_factory=list)
    chat: list[ChatSpellings] = Field(default_factory=list)

    def compiled(self, pattern: str) -> regex.Pattern[str]:
        lists = {"abbreviations": self.abbreviations} if r"\L<abbreviations>" in pattern else {}
        return regex.compile(pattern, regex.V1, **lists)  # type: ignore[arg-type]

    @model_validator(mode="after")
    def _patterns_compile(self) -> Self:
        others = [pattern for pattern, _ in self.repairs + self.own_repairs]
        others += [group.context for group in self.chat]
        try:
            for pattern in self.own_units + self.solo_units + self.units:
                if self.compiled(pattern).groups:
                    raise ValueError(f"the unit {pattern} must not capture a group")
            for pattern, _ in self.own_replacements + self.replacements:
                regex.compile(pattern, regex.IGNORECASE)
            for pattern in self.whole_words + others:
                self.compiled(pattern)
        except regex.error as error:
            raise ValueError(f"{pattern} is not a pattern: {error}") from None
        if any(len(seen + meant) != 2 for seen, meant in self.look_alikes.items()):
            raise ValueError("look_alikes must map one character to one character")
        return self


def language_codes() -> list[str]:
    return sorted(file.name.removesuffix(".toml") for file in _FOLDER.iterdir())


def _expanded(value: Any, fragments: dict[str, str]) -> Any:
    """With each `<<name>>` replaced by the fragment of that name, at any depth."""
    if isinstance(value, str):
        return _FRAGMENT.sub(lambda use: f"(?:{_expanded(fragments[use[1]], fragments)})", value)
    if isinstance(value, list):
        return [_expanded(item, fragments) for item in value]
    if isinstance(value, dict):
        return {key: _expanded(item, fragments) for key, item in value.items()}
    return value


def read_rules(code: str) -> dict[str, Any]:
    """The language's file laid over `generic.toml`. Its two tables override key by key."""
    rules: dict[str, Any] = {"code": code, "fragments": {}, "layout": {}}
    for name in ("generic", code):
        own = tomllib.loads((_FOLDER / f"{name}.toml").read_text(encoding="utf-8"))
        for table in ("fragments", "layout"):
            rules[table] |= own.pop(table, {})
        rules |= own
    fragments = rules.pop("fragments")
    return dict(_expanded(rules, fragments))


def load_language(code: str) -> Language:
    if code not in (codes := language_codes()):
        raise InputError(f"no rules for language '{code}'; choose from {', '.join(codes)}")
    rules = read_rules(code)
    del rules["layout"]
    return validated(Language, rules, f"{code}.toml")


def language_of(words: Sequence[str]) -> str:
    """The code of the rules that suit a treebank's words."""
    text = unicodedata.normalize("NFC", " ".join(words[:100_000]))
    letters = len(regex.findall(r"\p{L}", text))
    for code, (pattern, share) in _SIGNS.items():
        if len(regex.findall(pattern, text)) > share * letters:
            return code
    return "generic"
