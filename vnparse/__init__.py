"""Words, tags and dependency trees for raw Vietnamese and Thai text.

The names below and those of `vnparse.decoders` and `vnparse.grammars` are the public interface;
other modules are not.
"""

from typing import TYPE_CHECKING, Any

from vnparse.errors import InputError
from vnparse.evaluation.scores import evaluate
from vnparse.formats.doc import Doc
from vnparse.formats.reading import read
from vnparse.trees.constraints import Arc, Bracket, Token
from vnparse.trees.derivations import Derivation
from vnparse.trees.document import Explanation, Sentence, Span, Word
from vnparse.trees.phrases import Phrase

__version__ = "0.2.0"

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
    "Span",
    "Token",
    "Word",
    "evaluate",
    "load",
    "read",
]

if TYPE_CHECKING:
    from vnparse.parsing.parser import Parser, load
else:  # hidden from type checkers, which would then accept any name

    def __getattr__(name: str) -> Any:
        """torch is imported only once a parser is wanted."""
        if name in ("Parser", "load"):
            from vnparse.parsing import parser

            return getattr(parser, name)
        raise AttributeError(f"module 'vnparse' has no attribute '{name}'")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
