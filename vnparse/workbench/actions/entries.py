"""The sentences of a treebank file, ready to be stored."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

from vnparse.errors import InputError
from vnparse.files import split_lines
from vnparse.formats.brackets import BracketReader
from vnparse.trees.conversion import to_dependencies
from vnparse.trees.document import Sentence
from vnparse.trees.phrases import spaced
from vnparse.trees.scheme import Scheme, with_universal_tags
from vnparse.workbench.actions.exports import ENDINGS
from vnparse.workbench.sentences.annotation import Annotation
from vnparse.workbench.sentences.repairs import Reading, readings
from vnparse.workbench.sentences.rows import MOST_WORDS
from vnparse.workbench.sentences.writing import STATUS_COMMENT, STATUS_MARKUP

_OPENING = re.compile(r"\s*<s(\s[^<>]*)?>\s*", re.IGNORECASE)
_CONFIDENCE = re.compile(r"Confidence=(0(?:\.\d+)?|1(?:\.0+)?)")
# What vnparse and UDPipe leave in their output
_PARSER_MARK = re.compile(
    r"[\t|]Confidence=\d|\"confidence\": ?\d|^# *(generator *= *UDPipe|udpipe_model *=)",
    re.MULTILINE,
)


class Entry(NamedTuple):
    annotation: Annotation
    source: str | None  # what to export while it is untouched
    end: int  # in the imported text


def has_parser_marks(text: str) -> bool:
    return bool(_PARSER_MARK.search(text))


def stretches(text: str, name: str, format: str) -> Iterator[tuple[Reading, int, int]]:
    """Each sentence with its offsets. Together they cover the text."""
    lines = list(split_lines(text))
    offsets = list(accumulate(map(len, lines), initial=0))
    start = 0
    for reading, after in pairwise(chain(readings(lines, name, format), [None])):
        assert reading
        if len(reading.sentence.words) > MOST_WORDS:
            raise InputError(f"{name}:{reading.line}: the sentence has over {MOST_WORDS} words")
        following = after.line if after else len(lines) + 1
        opened = after and following > reading.line + 1 and _OPENING.fullmatch(lines[following - 2])
        end = offsets[following - 1 - bool(opened)]
        yield reading, start, end
        start = end


def _holds_only(source: str, sentence: Sentence) -> bool:
    """Bracketed trees may share a line."""
    with suppress(InputError):
        found = BracketReader(strict=True).trees(split_lines(source), "")
        return [str(tree) for _, tree in found] == [str(sentence.tree)]
    return False


def _take_confidences(sentence: Sentence) -> None:
    """From the MISC column, where they would outlive every correction."""
    for word in sentence.words:
        kept = []
        for item in word.misc.split("|") if word.misc else ():
            if not (match := _CONFIDENCE.fullmatch(item)):
                kept.append(item)
            elif word.confidence is None:
                word.confidence = float(match[1])
        word.misc = "|".join(kept) or None


def _annotation(sentence: Sentence, by_model: bool, faults: list[str]) -> Annotation:
    sentence.comments = [comment for comment in sentence.comments if comment != STATUS_COMMENT]
    if by_model:
        _take_confidences(sentence)
    annotation = Annotation.of(sentence)
    annotation.faults = faults
    annotation.accepted = not by_model and not faults
    annotation.fixed_arcs = not by_model and bool(faults)
    annotation.fixed_tree = not by_model and bool(sentence.tree)
    # New word boundaries would lose the columns that no model of ours fills.
    has_more = any(word.lemma or word.feats or word.deps for word in sentence.words)
    annotation.fixed_words = not by_model or has_more or bool(sentence.extra_rows)
    return annotation


def entries(
    text: str, name: str, format: str, scheme: Scheme, model_labelled: bool
) -> Iterator[Entry]:
    for (_, sentence, faults), start, end in stretches(text, name, format):
        source = text[start:end]
        marked = STATUS_COMMENT in sentence.comments
        marked = marked or (format == "brackets" and STATUS_MARKUP in source)
        status_is_right = marked or not model_labelled
        usable = format in ENDINGS and not faults and status_is_right
        if format == "brackets":
            assert sentence.tree
            usable = usable and _holds_only(source, sentence)
            sentence = to_dependencies(sentence.tree, scheme)
        elif format in ("conllx", "mst"):
            for word in with_universal_tags(sentence, scheme).words:
                word.text = spaced(word.text)
        annotation = _annotation(sentence, marked or model_labelled, faults)
        yield Entry(annotation, source if usable else None, end)
