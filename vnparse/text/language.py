"""The rules of a language. A model stores its own copy, so editing a rule file cannot break it."""

import tomllib
import unicodedata
from collections.abc import Sequence
from importlib import resources
from typing import Self

import regex
from pydantic import PositiveInt, model_validator

from vnparse.errors import InputError, Schema, validated

_FOLDER = resources.files("vnparse.text") / "languages"
# Letters that give a language away, and the share of all letters that they must pass
_SIGNS = {
    "th": (r"\p{Thai}", 0.3),
    "han": (r"[\p{Han}\p{Hiragana}]", 0.3),
    "vi": (r"(?i)[ơư\u1ea0-\u1eb7\u1eba-\u1ec9\u1ece-\u1ee3\u1ee6-\u1ef9]", 0.02),
}


class Language(Schema):
    """`languages/generic.toml` explains the keys."""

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

    @model_validator(mode="after")
    def _patterns_compile(self) -> Self:
        try:
            for pattern in self.own_units + self.solo_units + self.units:
                if regex.compile(pattern, regex.V1).groups:
                    raise ValueError(f"the unit {pattern} must not capture a group")
            for pattern, _ in self.own_replacements + self.replacements:
                regex.compile(pattern, regex.IGNORECASE)
        except regex.error as error:
            raise ValueError(f"{pattern} is not a pattern: {error}") from None
        return self


def load_language(code: str) -> Language:
    codes = sorted(file.name.removesuffix(".toml") for file in _FOLDER.iterdir())
    if code not in codes:
        raise InputError(f"no rules for language '{code}'; choose from {', '.join(codes)}")
    rules = {"code": code}
    for name in ("generic", code):
        rules |= tomllib.loads((_FOLDER / f"{name}.toml").read_text(encoding="utf-8"))
    return validated(Language, rules, f"{code}.toml")


def language_of(words: Sequence[str]) -> str:
    """The code of the rules that suit a treebank's words."""
    text = unicodedata.normalize("NFC", " ".join(words[:100_000]))
    letters = len(regex.findall(r"\p{L}", text))
    for code, (pattern, share) in _SIGNS.items():
        if len(regex.findall(pattern, text)) > share * letters:
            return code
    return "generic"
