"""The steps on an annotation's rows that edits of words and of sentences share."""

from vnparse.errors import InputError
from vnparse.workbench.sentences.annotation import Annotation, Row

MOST_WORDS = 2000


def row_at(annotation: Annotation, word: int) -> Row:
    if not 1 <= word <= len(annotation.words):
        raise InputError(f"the sentence has no word {word}")
    return annotation.words[word - 1]


def ancestors(rows: list[Row], word: int) -> list[int]:
    """Itself first, and the root last."""
    path = [word]
    while rows[path[-1] - 1].head:
        path.append(rows[path[-1] - 1].head)
    return path


def root_row(rows: list[Row]) -> Row:
    return next(row for row in rows if not row.head)


def vague_label(rows: list[Row]) -> str:
    """UD writes `dep`, and VnDT `DEP`."""
    return "DEP" if (root_row(rows).deprel or "").isupper() else "dep"


def hang(row: Row, head: int, label: str | None) -> None:
    """A guess that keeps the tree whole, and that a reparse is free to change."""
    row.head, row.deprel, row.confidence = head, label, 0
    row.corrected = [name for name in row.corrected if name not in ("head", "deprel")]


def renumberable(annotation: Annotation) -> list[Row]:
    if annotation.extra_rows or any(row.deps for row in annotation.words):
        raise InputError(
            "this would break the numbers in the sentence's multiword tokens, empty nodes or DEPS"
        )
    return annotation.words
