"""Sentences as the pages want them. All markup here comes from `drawing`, which escapes text."""

import sqlite3
from collections.abc import Mapping, Sequence
from typing import Any

from vnparse.trees.document import Sentence
from vnparse.trees.drawing import explanations, phrase_svg, svg
from vnparse.workbench.sentences.annotation import Annotation
from vnparse.workbench.sentences.word_edits import cuts_of
from vnparse.workbench.storage import history
from vnparse.workbench.web.access import PAGE

Json = dict[str, Any]


def drawn(sentence: Sentence) -> Json:
    return {
        "text": sentence.text,
        "arcs": svg(sentence.words),
        "phrases": sentence.tree and phrase_svg(sentence.tree),
        "explanation": explanations(sentence.words),
    }


def editable(annotation: Annotation) -> Json:
    words = [row.model_dump() | {"cuts": cuts_of(row.text)} for row in annotation.words]
    return drawn(annotation.sentence()) | {"words": words, "accepted": annotation.accepted}


def listing(
    db: sqlite3.Connection, treebank: int, total: int, marked: Mapping[int, Sequence[int]]
) -> Json:
    """One page of sentences, each with the numbers of its words to highlight."""
    rows = []
    for sentence, numbers in marked.items():
        annotation = history.revision(db, treebank, sentence).annotation
        assert annotation
        rows.append(
            {
                "id": sentence,
                "words": [[word.text, word.head] for word in annotation.words],
                "marked": numbers,
                "accepted": annotation.accepted,
                "confidence": annotation.confidence(),
            }
        )
    return {"total": total, "pages": -(-total // PAGE), "sentences": rows}
