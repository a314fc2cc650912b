"""Words, tags and dependency trees for raw Vietnamese and Thai text.

The names below and those of `vnparse.decoders` and `vnparse.grammars` are the public interface;
other modules are not.
"""

from typing import TYPE_CHECKING, Any

from vnparse.errors import InputError
from vnparse.trees.constraints import Arc, Bracket, Token
from vnparse.trees.derivations import Derivation
from vnparse.trees.document import Doc, Explanation, Sentence, Word
from vnparse.trees.phrases import Phrase

if TYPE_CHECKING:
    from vnparse.parsing.parser import Parser, load

__all__ = [
    "Arc",
    "Bracket",
    "Derivation",
    "Doc",
    "Explanation",
    "InputError",
    "Parser",
    "Phrase",
    "Sentence",
    "Token",
    "Word",
    "load",
]


def __getattr__(name: str) -> Any:
    """torch is imported only once a parser is wanted."""
    if name in ("Parser", "load"):
        from vnparse.parsing import parser

        return getattr(parser, name)
    raise AttributeError(f"module 'vnparse' has no attribute '{name}'")
