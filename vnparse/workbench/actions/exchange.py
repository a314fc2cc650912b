"""Treebank files in and out. A sentence that is as it came in is written as it came in."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

from vnparse.errors import InputError
from vnparse.files import split_lines
from vnparse.formats.brackets import BracketReader
from vnparse.formats.treebanks import read_sentences
from vnparse.formats.writers import WRITERS
from vnparse.trees.conversion import to_dependencies
from vnparse.trees.document import Sentence
from vnparse.trees.phrases import spaced
from vnparse.trees.projection import to_phrases
from vnparse.trees.scheme import Scheme, with_universal_tags
from vnparse.workbench.sentences.annotation import Annotation
from vnparse.workbench.sentences.word_edits import MOST_WORDS
from vnparse.workbench.storage.database import Database
from vnparse.workbench.storage.history import LATEST

_COMMENT, _MARKER = "# status = model-labelled", '<s status="model-labelled">'
_OPENING = re.compile(r"\s*<s(\s[^<>]*)?>\s*", re.IGNORECASE)
_FINISHED = {"brackets": re.compile(r"[\r\n]\Z")} | dict.fromkeys(
    ("conllu", "conllx"), re.compile(r"(\r\n|\r(?!\n)|\n)[ \t]*(\r\n|\r|\n)\s*\Z")
)


class Entry(NamedTuple):
    annotation: Annotation
    source: str | None  # what to export while it is untouched
    end: int  # in the imported text


def stretches(text: str, name: str, format: str) -> Iterator[tuple[Sentence, int, int]]:
    """Each sentence with its offsets. Together they cover the text."""
    lines = list(split_lines(text))
    offsets = list(accumulate(map(len, lines), initial=0))
    start, found = 0, read_sentences(lines, name, format, trees=True)
    for (number, sentence), (following, _) in pairwise(chain(found, [(len(lines) + 1, None)])):
        assert sentence
        if len(sentence.words) > MOST_WORDS:
            raise InputError(f"{name}:{number}: the sentence has over {MOST_WORDS} words")
        opened = following > number + 1 and _OPENING.fullmatch(lines[following - 2])
        end = offsets[following - 1 - bool(opened and following <= len(lines))]
        yield sentence, start, end
        start = end


def _holds_only(source: str, sentence: Sentence) -> bool:
    """Bracketed trees may share a line."""
    with suppress(InputError):
        found = BracketReader(strict=True).trees(split_lines(source), "")
        return [str(tree) for _, tree in found] == [str(sentence.tree)]
    return False


def entries(text: str, format: str, scheme: Scheme, model_labelled: bool) -> Iterator[Entry]:
    for sentence, start, end in stretches(text, "", format):
        source = text[start:end]
        marked = _COMMENT in sentence.comments or (format == "brackets" and _MARKER in source)
        usable = (marked or not model_labelled) and format in _FINISHED
        if format == "brackets":
            assert sentence.tree
            usable = usable and _holds_only(source, sentence)
            sentence = to_dependencies(sentence.tree, scheme)
        elif format in ("conllx", "mst"):
            for word in with_universal_tags(sentence, scheme).words:
                word.text = spaced(word.text)
        sentence.comments = [comment for comment in sentence.comments if comment != _COMMENT]
        annotation = Annotation.of(sentence)
        annotation.accepted = not (marked or model_labelled)
        annotation.fixed_words = annotation.accepted or bool(sentence.extra_rows)
        annotation.fixed_tree = annotation.accepted and bool(sentence.tree)
        yield Entry(annotation, source if usable else None, end)


def _written(annotation: Annotation, identifier: int, format: str) -> str:
    sentence = annotation.sentence()
    if format == "brackets":
        sentence.tree = sentence.tree or to_phrases(sentence.words)
        line = "".join(WRITERS[format]([sentence]))
        return line if annotation.accepted else f"{_MARKER}\n{line}</s>\n"
    if format == "conllx" and not annotation.accepted:
        raise InputError("CoNLL-X cannot mark model-labelled sentences; export the accepted ones")
    for word in sentence.words:
        word.confidence = None
    # The writer keeps the last sent_id, so the sentence's own replaces this one.
    sentence.comments.insert(0, f"# sent_id = workbench-{identifier}")
    sentence.comments += [_COMMENT] * (not annotation.accepted)
    return "".join(WRITERS[format]([sentence]))


def exported(database: Database, treebank: int, format: str, accepted_only: bool) -> str:
    parts: list[str] = []
    with database.reading() as db:
        for identifier, annotation, source in db.execute(
            "SELECT s.id, r.annotation, iif(r.annotation = first.annotation, sources.text, NULL) "
            f"FROM {LATEST} JOIN revisions first ON first.sentence = s.id AND first.number = 1 "
            "LEFT JOIN sources ON sources.sentence = s.id AND format = ? "
            "WHERE treebank = ? AND visible = 1 AND accepted >= ? ORDER BY origin, part",
            [format, treebank, accepted_only],
        ):
            while parts and not _FINISHED[format].search(parts[-1][-200:]):  # the end of a file
                parts[-1] += "\n"
            parts.append(
                source or _written(Annotation.model_validate_json(annotation), identifier, format)
            )
    return "".join(parts)
