"""Edits to words and arcs. Each changes an annotation in place, or refuses. Words count from 1."""

import re
import unicodedata

import regex

from vnparse.errors import InputError
from vnparse.trees.document import NO_SPACE
from vnparse.trees.phrases import Phrase, is_empty, rebuilt, walk
from vnparse.workbench.sentences.annotation import Annotation, Row
from vnparse.workbench.sentences.metadata import TEXT
from vnparse.workbench.sentences.rows import (
    MOST_WORDS,
    ancestors,
    hang,
    renumberable,
    root_row,
    row_at,
    vague_label,
)

_TOKEN = re.compile(r"[^\s\x00-\x1f\x7f-\x9f]+")
_PAIRS = re.compile(r"[^\s=|][^=|]*=[^|]+(\|[^\s=|][^=|]*=[^|]+)*")


def set_head(annotation: Annotation, word: int, head: int) -> None:
    """Head 0 makes the word the root, and hangs the old root from it."""
    row, rows = row_at(annotation, word), annotation.words
    if head == word:
        raise InputError(f"“{row.text}” cannot be its own head")
    if head and row_at(annotation, head) and word in ancestors(rows, head):
        advice = "give that word another head first" if row.head else "choose another root first"
        raise InputError(
            f"that would make a cycle: “{rows[head - 1].text}” depends on “{row.text}”; {advice}"
        )
    if not head and row.head:
        root, vague = root_row(rows), vague_label(rows)
        hang(row, 0, root.deprel)
        hang(root, word, vague)
    row.head, row.confidence = head, None
    row.mark("text", "head")


def _surface(annotation: Annotation) -> str:
    """The text, in which a multiword token stands for its words."""
    tokens = {n: (row.text, row.misc or "") for n, row in enumerate(annotation.words, 1)}
    for _, line in annotation.extra_rows:
        span, form, *_, misc = line.split("\t")
        if "-" in span:
            first, last = map(int, span.split("-"))
            tokens = {n: token for n, token in tokens.items() if not first < n <= last}
            tokens[first] = form, misc
    spelled = (form + " " * (NO_SPACE not in misc.split("|")) for form, misc in tokens.values())
    return "".join(spelled).rstrip()


def respell(annotation: Annotation, word: int, text: str) -> None:
    row, text = row_at(annotation, word), " ".join(text.split())
    if not text:
        raise InputError("a word cannot be empty; merge it with its neighbour instead")
    row.text = text
    row.mark("text")
    if tree := annotation.phrase():
        _word_leaves(tree)[word - 1].word = text
        annotation.tree = str(tree)
    line = f"# text = {_surface(annotation)}"
    annotation.comments = [line if TEXT.match(old) else old for old in annotation.comments]


def set_column(annotation: Annotation, word: int, column: str, value: str) -> None:
    row, value = row_at(annotation, word), unicodedata.normalize("NFC", value).strip()
    if value and not value.isprintable():
        raise InputError(f"{column} cannot hold tabs, line breaks or invisible characters")
    if column == "text":
        respell(annotation, word, value)
        return
    if column in ("upos", "deprel") and (value == "_" or not _TOKEN.fullmatch(value)):
        raise InputError(f"{column} must be one name, without spaces")
    if column == "xpos" and " " in value:
        raise InputError("xpos cannot hold spaces")
    if column in ("feats", "misc") and value.strip("_") and not _PAIRS.fullmatch(value):
        raise InputError(f"write {column} as Key=Value|Key=Value")
    if column == "deprel" and row.head and value.lower() == "root":
        raise InputError("only the root has that label; make this word the root instead")
    if column == "deprel" and not row.head and row.deprel == "root" != value:
        raise InputError("the root keeps its label; choose another root first")
    setattr(row, column, None if value in ("", "_") else value)
    row.mark("text", *(name for name in ("upos", "xpos", "deprel") if name == column))


def _spacing(row: Row, space: bool) -> None:
    kept = [item for item in (row.misc or "").split("|") if item not in ("", NO_SPACE)]
    row.misc = "|".join(kept + [NO_SPACE] * (not space)) or None


def _word_leaves(tree: Phrase) -> list[Phrase]:
    return [leaf for leaf in tree.leaves() if not is_empty(leaf)]


def count_words(tree: Phrase) -> int:
    return len(_word_leaves(tree))


def cuts_of(text: str) -> list[int]:
    """The offsets at which a word can be split."""
    return [letter.start() for letter in regex.finditer(r"\X", text) if letter[0].strip()][1:]


def split_word(annotation: Annotation, word: int, at: int) -> None:
    row, rows = row_at(annotation, word), renumberable(annotation)
    if at not in cuts_of(row.text):
        raise InputError(f"“{row.text}” cannot be split there: both parts need a whole letter")
    if len(rows) >= MOST_WORDS:
        raise InputError(f"a sentence has at most {MOST_WORDS} words")
    for other in rows:
        other.head += other.head > word
    second = Row(text=row.text[at:], head=word, upos=row.upos, xpos=row.xpos, corrected=["text"])
    hang(second, word, vague_label(rows))
    _spacing(second, NO_SPACE not in (row.misc or "").split("|"))
    _spacing(row, row.text[at - 1].isspace())
    row.text, row.lemma, row.corrected = row.text[:at].rstrip(), None, ["text"]
    rows.insert(word, second)
    if tree := annotation.phrase():
        leaf = _word_leaves(tree)[word - 1]
        halves = [Phrase(leaf.label, word=row.text), Phrase(leaf.category, word=second.text)]
        for parent in [node for node, leaving in walk(tree) if leaving]:
            parent.children = [h for c in parent.children for h in (halves if c is leaf else [c])]
        annotation.tree = str(Phrase("S", halves) if tree is leaf else tree)


def merge_words(annotation: Annotation, word: int) -> None:
    """With the next word. The one nearer the root gives its head, label and tags."""
    first, rows = row_at(annotation, word), renumberable(annotation)
    if word == len(rows):
        raise InputError("the last word has none after it to merge with")
    second, spaces = rows[word], [w.space_after for w in annotation.plain_words()[word - 1 :]]
    upper = second if len(ancestors(rows, word + 1)) < len(ancestors(rows, word)) else first
    merged = upper.model_copy(update={"lemma": None, "corrected": ["text"]})
    merged.text = first.text + " " * spaces[0] + second.text
    merged.misc = "|".join(dict.fromkeys(f"{first.misc or ''}|{second.misc or ''}".split("|")))
    _spacing(merged, spaces[1])
    rows[word - 1 : word + 1] = [merged]
    for row in rows:
        row.head -= row.head > word
    if tree := annotation.phrase():
        kept, dropped = _word_leaves(tree)[word - 1 : word + 1][:: 1 if upper is first else -1]
        kept.word = merged.text
        annotation.tree = str(rebuilt(tree, drop=lambda leaf: leaf is dropped))
