"""The rules and the special symbols of a context-free grammar."""

from typing import NamedTuple

START = "<start>"
UNKNOWN = "<unknown>"


class Rule(NamedTuple):
    """A tag is written in square brackets, since S, for one, is both a tag and a phrase."""

    parent: str
    children: tuple[str, ...]


def tag_symbol(tag: str) -> str:
    return f"[{tag}]"
