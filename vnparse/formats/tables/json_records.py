"""JSON Lines, and JSON that lists its records: by itself, or under a key of one object."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, repeat
from typing import Any

from vnparse.errors import InputError, Report
from vnparse.files.colours import without_colours
from vnparse.files.reading import LINE_ENDS, whole_lines
from vnparse.formats.tables.columns import Numbered, folded

_HEAD = 1 << 18  # characters that show where the records are
_DEEPEST = 200
_ITEM = None  # in a path of keys, an item of a list

KeyPath = tuple[str | None, ...]
Event = tuple[str, Any]


def line_records(pieces: Iterable[str], name: str, report: Report) -> Iterator[Numbered]:
    for number, line in enumerate(whole_lines(pieces), 1):
        if not (line := without_colours(line).lstrip("\ufeff").strip()):
            continue
        try:
            record = json.loads(line)
        except (ValueError, RecursionError) as error:
            cause = getattr(error, "msg", "too deep or too long")
            report(InputError(f"{name}:{number}: not valid JSON: {cause}"))
        else:
            yield number, record


def _numbered_events(pieces: Iterable[str], name: str) -> Iterator[tuple[int, Event]]:
    """ijson's events, each with its line."""
    import ijson

    events, line = ijson.sendable_list(), 1
    # The C backend crashes the process on an integer of thousands of digits.
    parser = ijson.get_backend("python").basic_parse_coro(events, multiple_values=True)
    faults = (ijson.JSONError, ValueError, ArithmeticError)
    try:
        for piece in filter(None, map(without_colours, pieces)):
            parser.send(piece.encode())
            yield from zip(repeat(line), events)
            events.clear()
            line += piece.endswith(LINE_ENDS)
        parser.close()
        yield from zip(repeat(line), events)
    except InputError:
        raise
    except faults as error:
        yield from zip(repeat(line), events)
        raise InputError(f"{name}:{line}: not valid JSON: {error!s:.60}") from None
    finally:
        with suppress(*faults):  # or it would complain when it is collected
            parser.close()


def _events(pieces: Iterable[str], name: str) -> Iterator[tuple[KeyPath, Event]]:
    """Each event with the keys that lead to it."""
    path: list[str | None] = []
    for line, (kind, value) in _numbered_events(pieces, name):
        if kind == "map_key":
            path[-1] = value
        elif kind in ("end_map", "end_array"):
            path.pop()
        yield tuple(path), (kind, value)
        if kind in ("start_map", "start_array"):
            path.append(_ITEM)
        if len(path) > _DEEPEST:
            raise InputError(f"{name}:{line}: the JSON nests over {_DEEPEST} deep")


def _place_of_records(head: list[str], text_column: str) -> KeyPath:
    """The outermost objects that have the text's key, or else the longest list of objects."""
    lengths: Counter[KeyPath] = Counter()
    holders: list[KeyPath] = []
    with suppress(InputError):  # the head may end anywhere
        for path, (kind, value) in _events(head, ""):
            if kind == "start_array" and not path:
                return (_ITEM,)
            if kind == "map_key" and folded(value) == folded(text_column):
                holders.append(path[:-1])
            elif kind == "start_map" and path[-1:] == (_ITEM,) and _ITEM not in path[:-1]:
                lengths[path] += 1
    if holders:
        return min(holders, key=len)
    return max(lengths, key=lengths.__getitem__, default=())


def _values_at(place: KeyPath, pieces: Iterable[str], name: str) -> Iterator[Any]:
    import ijson

    builder = None
    for path, (kind, value) in _events(pieces, name):
        if builder is None and path == place:
            builder = ijson.ObjectBuilder()
        if builder is not None:
            builder.event(kind, value)
            if path == place and not kind.startswith("start"):
                yield builder.value
                builder = None


def _is_json_lines(head: list[str]) -> bool:
    """Whether a line starts an object just after another line has ended one."""
    filled = filter(None, (without_colours(line).rstrip() for line in whole_lines(head)))
    first, second = next(filled, ""), next(filled, "")
    return first.startswith("{") and len(first) > 1 and second.startswith("{")


def json_records(
    pieces: Iterable[str], name: str, text_column: str | None, report: Report
) -> Iterator[Numbered]:
    """JSON Lines count their lines, and a list its items. A bare string is a record's text."""
    pieces, head, size = iter(pieces), [], 0
    for piece in pieces:
        head.append(piece)
        size += len(piece)
        paused_after_object = not piece and "".join(head[-2:]).rstrip().endswith("}")
        if paused_after_object and len(head) == 2 and head[0].startswith("{"):
            return line_records(chain(head, pieces), name, report)
        if size > _HEAD or (len(head) == 2 and _is_json_lines(head)):
            break
    if _is_json_lines(head):
        return line_records(chain(head, pieces), name, report)
    if not "".join(head).strip():
        return iter(())
    column = text_column or "text"
    values = _values_at(_place_of_records(head, column), chain(head, pieces), name)
    return enumerate(({column: each} if isinstance(each, str) else each for each in values), 1)
