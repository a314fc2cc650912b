"""Numbers a shard's sentences on from those of the shards before it, as the plain engine does.

A worker cannot know how many sentences come before its own, so it counts from 1. Renumbering gives
the same content however often it is done, and whatever the numbers were.
"""

import csv
import io
import re
from collections.abc import Callable, Collection
from functools import partial
from typing import NamedTuple

from vnparse.formats.tables.word_rows import HEADER

_SENT_ID = b"\n# sent_id = "
_RANK = re.compile(rb".*(-rank\d+)")
_SENTENCE_COLUMN = HEADER.index("sentence")


class Numbered(NamedTuple):
    content: bytes
    last: int  # the number of its last sentence, or else of the one before it


def _conllu(content: bytes, last: int, given_ids: Collection[str]) -> Numbered:
    """An id that came with the input stays, and its sentence is counted."""
    opening, *blocks = (b"\n" + content).split(_SENT_ID)
    renumbered, best_is_given = [opening], False
    for block in blocks:
        name, newline, rest = block.partition(b"\n")
        is_given = name.decode() in given_ids
        alternative = None if is_given else _RANK.fullmatch(name)
        if not alternative:
            last += 1
            best_is_given = is_given
        if not best_is_given:
            name = b"%d%b" % (last, alternative[1] if alternative else b"")
        renumbered.append(name + newline + rest)
    return Numbered(_SENT_ID.join(renumbered)[1:], last)


def _table(content: bytes, last: int, given_ids: Collection[str], separator: str) -> Numbered:
    text = content.decode()
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=separator))
    current = None
    for row in rows[1:]:
        if row[_SENTENCE_COLUMN] != current:
            current, last = row[_SENTENCE_COLUMN], last + 1
        row[_SENTENCE_COLUMN] = str(last)
    written = io.StringIO()
    csv.writer(written, delimiter=separator).writerows(rows)
    return Numbered(written.getvalue().encode(), last)


# The formats that number their sentences. Each function takes a shard's content, the number of the
# sentence before it, and the ids in its input.
RENUMBER: dict[str, Callable[[bytes, int, Collection[str]], Numbered]] = {
    "conllu": _conllu,
    "csv": partial(_table, separator=","),
    "tsv": partial(_table, separator="\t"),
}
