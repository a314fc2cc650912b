"""What a caller hands to a parser, as passages: a string, lists of words, or a missing value."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from vnparse.errors import InputError
from vnparse.files import split_lines
from vnparse.formats.passages import Passage, read_passages
from vnparse.formats.prose import MARKUP, prose_lines
from vnparse.parsing.options import Options
from vnparse.trees.document import Word, laid_out

# A string, the words of a sentence, or the words of each of several sentences
Text = str | Sequence[str] | Sequence[Sequence[str]]

_LISTS = (list, tuple, np.ndarray)
_MISSING_IN_PANDAS = ("NAType", "NaTType")


def is_missing(value: object) -> bool:
    """Whether it is what a data frame has in an empty cell."""
    if isinstance(value, float | np.floating):
        return math.isnan(value)
    return value is None or type(value).__name__ in _MISSING_IN_PANDAS


def _words(given: object, name: str) -> list[Word]:
    """White space, which PyThaiNLP lists among its words, is no word."""
    if not isinstance(given, _LISTS):
        raise TypeError(f"{name}: expected a list of words, not {type(given).__name__}")
    words = []
    for index, form in enumerate(given):
        if not isinstance(form, str):
            raise TypeError(f"{name}[{index}]: expected a word as str, not {type(form).__name__}")
        if not form:
            raise InputError(f"{name}[{index}]: the word is empty")
        if not form.isspace():
            words.append(Word(form.strip(), 0, 0))
    return words


def _from_lists(given: Sequence[object], name: str) -> tuple[str, list[Passage]]:
    """The text has a space between words, and a line for each sentence."""
    if len(given) and isinstance(given[0], _LISTS):
        sentences = [_words(each, f"{name}[{index}]") for index, each in enumerate(given)]
    else:
        sentences = [_words(given, name)]
    lines, passages, offset = [], [], 0
    for number, words in enumerate(sentences, 1):
        line = ""
        if words:
            sentence = laid_out(words)
            line, place = sentence.text, f"{name}:{number}"
            passages.append(
                Passage(line, offset, place, given=sentence, natural_spaces=False, line=number)
            )
        lines.append(line)
        offset += len(line) + 1
    return "\n".join(lines), passages


def text_and_passages(given: object, name: str, options: Options) -> tuple[str, Iterable[Passage]]:
    """The text to which offsets will refer, and its passages. Messages call it `name`."""
    if isinstance(given, _LISTS):
        return _from_lists(list(given), name)
    if not isinstance(given, str):
        many = is_missing(given) or (isinstance(given, Iterable) and not isinstance(given, bytes))
        advice = "; pipe() takes many texts, and missing ones" if many and name == "text" else ""
        raise TypeError(
            f"{name}: expected text as str, or a list of words, not {type(given).__name__}{advice}"
        )
    text, format = given, options.input_format
    if format in MARKUP:
        text, format = "".join(prose_lines(MARKUP[format](split_lines(text), name))), "text"
    return text, read_passages(split_lines(text), name, format, options.partial, options)
