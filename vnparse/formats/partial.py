"""Partly filled CoNLL-U as constraints.

A filled UPOS, HEAD or DEPREL is required. `NotUpos`, `NotHead` and `NotDeprel` in MISC list what is
forbidden, between commas. A comment `# require = 2-4 NP` or `# forbid = 2-4` names a bracket.
"""

import re

from vnparse.errors import InputError
from vnparse.formats.conll import whole_number
from vnparse.trees.constraints import Arc, Bracket, Constraints, Span, Token
from vnparse.trees.document import Sentence

_COMMENT = re.compile(r"#\s*(require|forbid)\s*=\s*(.*)")
_BRACKET = re.compile(r"(\d+)-(\d+)(?:\s+(\S+))?")


def constraints_of(sentence: Sentence, place: str) -> Constraints:
    spans, found = [(word.start, word.end) for word in sentence.words], Constraints()

    def word_at(text: str) -> Span | None:
        if (number := whole_number(text, "word", place)) > len(spans):
            raise InputError(f"{place}: word {number} is outside the sentence")
        return spans[number - 1] if number else None

    for word, span in zip(sentence.words, spans, strict=True):
        if word.upos or word.deprel:
            found.required.append(Token(*span, word.upos, word.deprel))
        if word.head is not None:
            found.required.append(Arc(span, word_at(str(word.head))))
        for key, _, values in (item.partition("=") for item in (word.misc or "").split("|")):
            for value in filter(None, map(str.strip, values.split(","))):
                if key == "NotHead":
                    found.forbidden.append(Arc(span, word_at(value)))
                elif key == "NotUpos":
                    found.forbidden.append(Token(*span, upos=value))
                elif key == "NotDeprel":
                    found.forbidden.append(Token(*span, deprel=value))
    for comment in filter(None, map(_COMMENT.fullmatch, sentence.comments)):
        match = _BRACKET.fullmatch(comment[2])
        malformed = f"{place}: expected '# {comment[1]} = FIRST-LAST' and perhaps a label"
        if not match:
            raise InputError(malformed)
        first, last = word_at(match[1]), word_at(match[2])
        if not first or not last or first > last:
            raise InputError(malformed)
        side = found.required if comment[1] == "require" else found.forbidden
        side.append(Bracket(first[0], last[1], match[3]))
    return found
