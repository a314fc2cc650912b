"""Respaces treebank tokens, which stand apart from every mark, the way people type them."""

import regex

_INSIDE_NUMBER = regex.compile(r"(?<=\d) ?([.,/]) ?(?=\d)| (?=%)")
_HUGS_LEFT = {".", ",", ";", ":", "!", "?", "...", "…", ")", "]", "”", "%"}
_HUGS_RIGHT = {"(", "[", "“"}


def as_typed(forms: list[str]) -> tuple[list[str], list[bool]]:
    """The forms of one sentence, and whether a space follows each."""
    spaces, quoting = [True] * len(forms), False
    for index, form in enumerate(forms):
        opens, closes = form in _HUGS_RIGHT, form in _HUGS_LEFT
        if form == '"':
            ends_clause = index + 1 == len(forms) or forms[index + 1] in (".", ",", ";")
            closes = quoting or ends_clause
            opens = quoting = not closes
        if opens and index + 1 < len(forms):
            spaces[index] = False
        if closes and index:
            spaces[index - 1] = False
    return [_INSIDE_NUMBER.sub(r"\1", form) for form in forms], spaces
