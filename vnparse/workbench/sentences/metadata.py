"""The comment lines of a sentence that a person may edit, and its `sent_id`."""

import re
import unicodedata

from vnparse.errors import InputError
from vnparse.workbench.sentences.annotation import Annotation

SENT_ID = re.compile(r"^#[ \t]*sent_id[ \t]*=[ \t]*(\S[^\r\n]*?)[ \t]*(?=[\r\n]|\Z)", re.MULTILINE)
TEXT = re.compile(r"#\s*text\s*=")
_RESERVED = re.compile(r"#\s*(text\s*=|tree\s*=\s*\(|status\s*=\s*model-labelled)")


def editable(annotation: Annotation) -> list[str]:
    """Without their `#`, and without the text, which follows the words."""
    return [line.removeprefix("#").strip() for line in annotation.comments if not TEXT.match(line)]


def set_metadata(annotation: Annotation, lines: list[str]) -> None:
    plain = (unicodedata.normalize("NFC", line).strip().removeprefix("#").strip() for line in lines)
    comments = [f"# {line}" for line in plain if line]
    for comment in comments:
        if len(comment.splitlines()) > 1 or "\0" in comment:
            raise InputError("each item of metadata is one line")
        if _RESERVED.match(comment) and comment not in annotation.comments:
            raise InputError(f"“{comment[2:40]}” is written by the workbench itself")

    identifiers = SENT_ID.findall("\n".join(comments))
    if len(identifiers) > 1 or any(len(each.split()) > 1 for each in identifiers):
        raise InputError("a sentence has one sent_id, without spaces")
    annotation.comments = comments + list(filter(TEXT.match, annotation.comments))
