"""Reads CoNLL that has faults. Each is mended just enough to give a tree, and is noted."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from vnparse.errors import InputError
from vnparse.formats.conll import Block, blocks, columns_of
from vnparse.formats.treebanks import read_sentences
from vnparse.trees.dependencies import tree_fault
from vnparse.trees.document import Sentence

_ID, _FORM, _HEAD, _DEPREL = 0, 1, 6, 7
_EXTRA_ID = re.compile(r"\d+[-.]\d+")
_FIRST_ROW = re.compile(r" *1(-\d+)?\s")
_WORD_ROW = re.compile(r" *\d+\s")

Columns = list[str]


class Reading(NamedTuple):
    line: int
    sentence: Sentence
    faults: list[str]


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith("#")


def _run_together(block: Block) -> list[Block]:
    """The sentences of a block in which blank lines are missing."""
    parts: list[Block] = [[]]
    words_seen = 0
    for number, line in block:
        if words_seen > 1 and _FIRST_ROW.match(line):
            comments: Block = []
            while _is_comment(parts[-1][-1][1]):
                comments.insert(0, parts[-1].pop())
            parts.append(comments)
            words_seen = 0
        words_seen += bool(_WORD_ROW.match(line))
        parts[-1].append((number, line))
    return parts


def _ten_columns(line: str) -> tuple[Columns, str | None]:
    """And the fault, which quotes the line so that nothing of it is lost."""
    columns = columns_of(line)
    if len(columns) >= 10 and columns[_FORM].strip() and not "".join(columns[10:]).strip():
        return [column.strip() for column in columns[:10]], None

    quoted = " | ".join(columns)
    fault = "the word was empty" if len(columns) == 10 else f"{len(columns)} columns in place of 10"
    if len(columns) == 1:
        columns = line.split() if _WORD_ROW.match(line) else ["_", " ".join(line.split())]
    padded = [column.strip() or "_" for column in columns] + ["_"] * 10
    return padded[:10], f"{fault}: “{quoted}”"


def _mended_heads(rows: list[Columns]) -> tuple[list[int], dict[int, str]]:
    """A tree, and for the index of each word whose head is a guess, the reason."""
    numbers = [row[_ID] for row in rows]
    if len(set(numbers)) < len(rows) or not all(map(str.isdecimal, numbers)):
        numbers = [str(number) for number in range(1, len(rows) + 1)]
    places = {number: place for place, number in enumerate(numbers, 1)} | {"0": 0}

    given = [places.get(row[_HEAD]) for row in rows]
    guessed = {}
    for index, row in enumerate(rows):
        if row[_HEAD] in ("_", ""):
            guessed[index] = "it had no head"
        elif given[index] is None:
            guessed[index] = f"its head {row[_HEAD]} is no word of the sentence"

    root = given.index(0) + 1 if 0 in given else min(guessed, default=-1) + 1
    heads = [root if head is None else head for head in given]
    if root:
        heads[root - 1] = 0
    while fault := tree_fault(heads):
        index, reason = fault
        guessed[index] = f"{reason} (its head was {rows[index][_HEAD]})"
        heads[index] = root
        root = root or index + 1
    return heads, guessed


def _strictly(lines: Iterable[str], format: str) -> Sentence | None:
    found = list(read_sentences(lines, "", format, trees=True))
    return found[0][1] if found else None


def _mended(block: Block, name: str, format: str) -> Reading:
    lines: list[str | Columns] = []
    rows, places, faults = [], [], []
    for number, line in block:
        if _is_comment(line):
            lines.append(line)
            continue
        columns, fault = _ten_columns(line)
        lines.append(columns)
        if fault:
            faults.append(f"{name}:{number}: {fault}")
        if not _EXTRA_ID.fullmatch(columns[_ID]):
            rows.append(columns)
            places.append(f"{name}:{number}")
    if not rows:
        raise InputError(f"{name}:{block[0][0]}: the sentence has no words")

    heads, guessed = _mended_heads(rows)
    misnumbered = [n for n, row in enumerate(rows, 1) if row[_ID] != str(n)]
    for number in misnumbered[:1]:
        found = rows[number - 1][_ID]
        faults.append(f"{places[number - 1]}: word {number} had the number “{found}”")
    for index, reason in sorted(guessed.items()):
        faults.append(f"{places[index]}: “{rows[index][_FORM]}” has a guessed head, as {reason}")

    for number, (row, head) in enumerate(zip(rows, heads, strict=True), 1):
        row[_ID], row[_HEAD] = str(number), str(head)
        if number - 1 in guessed and (head == 0) != (row[_DEPREL].lower() == "root"):
            row[_DEPREL] = "dep" if head else "root"
    sentence = _strictly((x if isinstance(x, str) else "\t".join(x) for x in lines), format)
    assert sentence
    for index in guessed:
        sentence.words[index].confidence = 0
    return Reading(block[0][0], sentence, faults)


def _read(block: Block, name: str, format: str) -> Reading | None:
    with suppress(InputError):
        sentence = _strictly((line for _, line in block), format)
        return Reading(block[0][0], sentence, []) if sentence else None
    return _mended(block, name, format)


def readings(lines: list[str], name: str, format: str) -> Iterator[Reading]:
    """Only CoNLL is mended, and only if some line of the file is a row of it."""
    is_conll = format in ("conllu", "conllx")
    if not (is_conll and any(len(columns_of(line)) > _HEAD for line in lines)):
        for number, sentence in read_sentences(lines, name, format, trees=True):
            yield Reading(number, sentence, [])
        return
    for block in blocks(lines):
        for part in _run_together(block):
            if reading := _read(part, name, format):
                yield reading
