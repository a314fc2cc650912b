"""Sentences as the pages want them. All markup here comes from `drawing`, which escapes text."""

import sqlite3
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from fastapi import Response

from vnparse.trees.document import Sentence, Word
from vnparse.trees.drawing import explanations, phrase_svg, svg
from vnparse.workbench.sentences import metadata
from vnparse.workbench.sentences.annotation import Annotation
from vnparse.workbench.sentences.validation import Conventions, findings
from vnparse.workbench.sentences.word_edits import cuts_of
from vnparse.workbench.storage import history
from vnparse.workbench.web.access import PAGE

Json = dict[str, Any]
ExportFormat = Literal["conllu", "conllx", "brackets"]
_SUFFIXES = {"conllu": "conllu", "conllx": "conll", "brackets": "brackets"}
_DRAWN_COLUMNS = ("text", "head", "deprel", "upos", "confidence")


def download(text: str, stem: str, format: ExportFormat) -> Response:
    disposition = f'attachment; filename="{stem}.{_SUFFIXES[format]}"'
    return Response(text, headers={"Content-Disposition": disposition}, media_type="text/plain")


def paged(total: int) -> Json:
    return {"total": total, "pages": -(-total // PAGE)}


def _drawn_word(word: Word) -> Json:
    return {name: getattr(word, name) for name in _DRAWN_COLUMNS}


def drawn(sentence: Sentence) -> Json:
    return {
        "text": sentence.text,
        "words": list(map(_drawn_word, sentence.words)),
        "arcs": svg(sentence.words),
        "phrases": sentence.tree and phrase_svg(sentence.tree),
        "explanation": explanations(sentence.words),
    }


def editable(annotation: Annotation, conventions: Conventions) -> Json:
    words = [row.model_dump() | {"cuts": cuts_of(row.text)} for row in annotation.words]
    return drawn(annotation.sentence()) | {
        "words": words,
        "accepted": annotation.accepted,
        "metadata": metadata.editable(annotation),
        "findings": [finding._asdict() for finding in findings(annotation, conventions)],
    }


def listing(
    db: sqlite3.Connection, treebank: int, total: int, marked: Mapping[int, Sequence[int]]
) -> Json:
    """One page of sentences, each with the numbers of its words to highlight."""
    rows = []
    for sentence, numbers in marked.items():
        annotation = history.revision(db, treebank, sentence).annotation
        if not annotation:  # deleted since it was found
            continue
        rows.append(
            {
                "id": sentence,
                "words": [[word.text, word.head] for word in annotation.words],
                "marked": numbers,
                "accepted": annotation.accepted,
                "confidence": annotation.confidence(),
            }
        )
    return paged(total) | {"sentences": rows}
