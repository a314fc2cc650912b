"""What the command would hand to the parser, without loading a model."""

import warnings
from pathlib import Path

from vnparse.files.reading import read_pieces
from vnparse.formats.limits import Limits
from vnparse.formats.sources import Sources


def read(name, content=None, *, format="auto", text=None, id=None, **limits):
    """The passages of a file in the current folder, and the messages about it."""
    if content is not None:
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    sources, errors = Sources(format, False, Limits(**limits), text, id), []
    with warnings.catch_warnings(record=True, action="always") as heard:
        passages = list(sources.passages(read_pieces(name), name, name, errors.append))
    return passages, [*map(str, errors), *(str(each.message) for each in heard)]


def texts(name, content=None, **keys):
    return [passage.text.strip() for passage in read(name, content, **keys)[0]]


def records(name, content=None, **keys):
    return [(passage.document, passage.text) for passage in read(name, content, **keys)[0]]
