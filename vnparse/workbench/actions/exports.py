"""Treebank files out. A sentence that is as it came in is written as it came in."""

import re
from collections.abc import Container

from vnparse.workbench.sentences.annotation import Annotation
from vnparse.workbench.sentences.metadata import SENT_ID
from vnparse.workbench.sentences.writing import written
from vnparse.workbench.storage.database import Database
from vnparse.workbench.storage.history import LATEST

# How a sentence ends in each format that we export
ENDINGS = {"brackets": re.compile(r"[\r\n]\Z")} | dict.fromkeys(
    ("conllu", "conllx"), re.compile(r"(\r\n|\r(?!\n)|\n)[ \t]*(\r\n|\r|\n)\s*\Z")
)
_KEY_SPACING = re.compile(r"^#\s*(\w+)\s*=\s*", re.MULTILINE)


def _same_lines(source: str, fresh: str) -> bool:
    """Apart from the order of comments, and the spaces around their `=`."""
    own, other = (sorted(_KEY_SPACING.sub(r"#\1=", text).split("\n")) for text in (source, fresh))
    return own == other


def _with_unique_id(text: str, sentence: int, taken: set[str]) -> str:
    """The first sentence to have a `sent_id` keeps it, and later ones get their number added."""
    if not (match := SENT_ID.search(text)):
        return text
    identifier = match[1]
    while identifier in taken:
        identifier += f"-{sentence}"
    taken.add(identifier)
    return text[: match.start(1)] + identifier + text[match.end(1) :]


def exported(
    database: Database,
    treebank: int,
    format: str,
    accepted_only: bool,
    tidy: bool = False,
    among: Container[int] | None = None,
) -> str:
    """With `tidy`, untouched CoNLL-U gets what the validator wants, such as a `# text` line."""
    parts: list[str] = []
    identifiers: set[str] = set()
    with database.reading() as db:
        for sentence, stored, text in db.execute(
            "SELECT s.id, r.annotation, iif(r.annotation = first.annotation, sources.text, NULL) "
            f"FROM {LATEST} JOIN revisions first ON first.sentence = s.id AND first.number = 1 "
            "LEFT JOIN sources ON sources.sentence = s.id AND format = ? "
            "WHERE treebank = ? AND visible = 1 AND accepted >= ? ORDER BY origin, part",
            [format, treebank, accepted_only],
        ):
            if among is not None and sentence not in among:
                continue
            if not text or (tidy and format == "conllu"):
                fresh = written(Annotation.model_validate_json(stored), sentence, format)
                text = text if text and _same_lines(text, fresh) else fresh
            if format == "conllu":
                text = _with_unique_id(text, sentence, identifiers)
            while parts and not ENDINGS[format].search(parts[-1][-200:]):  # the end of a file
                parts[-1] += "\n"
            parts.append(text)
    return "".join(parts)
