"""`vnparse.evaluate`: the scores of `vnparse evaluate`, for files or for results in memory."""

import os
from collections.abc import Iterable, Iterator
from typing import Any

from vnparse.errors import InputError
from vnparse.files import split_lines
from vnparse.formats.conll import write_conllu
from vnparse.formats.doc import Doc
from vnparse.formats.reading import read
from vnparse.formats.treebanks import read_sentences
from vnparse.trees.document import Sentence

Trees = str | os.PathLike[str] | Sentence | Iterable[Sentence] | Iterable[Doc]


class Scores(dict[str, Any]):
    """The tables of `vnparse evaluate format=json`. `print` shows them as the command does.

    A row of the first table may be asked for directly, and gives its F1 or its only figure.

    >>> scores = vnparse.evaluate("treebank.conllu", "treebank.conllu")
    >>> scores["LAS"], scores["CoNLL 2018"]["LAS"]["f1"]
    (100.0, 100.0)
    """

    def __missing__(self, name: str) -> float:
        main = next(iter(self.values()))
        if name not in main:
            raise KeyError(f"{name}: should be one of {', '.join([*main, *self])}")
        return main[name].get("f1", main[name].get("score"))

    def __str__(self) -> str:
        from vnparse.evaluation.report import as_tables

        return "".join(as_tables(self)).rstrip()


def _flattened(trees: Iterable[object], name: str) -> Iterator[Sentence]:
    for item in trees:
        if not isinstance(item, Doc | Sentence):
            raise TypeError(
                f"{name}: expected a path, docs or sentences, not {type(item).__name__}"
            )
        yield from item.sentences if isinstance(item, Doc) else [item]


def _as_in_a_file(trees: Trees, name: str, encoding: str | None) -> list[Sentence]:
    """Copies, which have been through CoNLL-U so that they score as the command's output does."""
    if isinstance(trees, str | os.PathLike):
        sentences = list(read(trees, encoding=encoding, strict=True))
    else:
        sentences = list(_flattened([trees] if isinstance(trees, Sentence) else trees, name))
    for number, sentence in enumerate(sentences, 1):
        if not sentence.tree and any(word.head is None for word in sentence.words):
            raise InputError(f"{name}: sentence {number} has no whole tree")
    if isinstance(trees, str | os.PathLike):
        return sentences
    has_heads = all(word.head is not None for sentence in sentences for word in sentence.words)
    lines = split_lines("".join(write_conllu(sentences)))
    return [sentence for _, sentence in read_sentences(lines, name, "conllu", has_heads)]


def evaluate(
    gold: Trees, pred: Trees, *, punctuation: bool = False, encoding: str | None = None
) -> Scores:
    """Scores parsed text against a treebank, in percent. Their words and sentences may differ.

    Each is a path as for `vnparse.read`, a `Doc`, or any number of docs or sentences.
    `punctuation` counts punctuation in EVALB's measures of phrase trees.

    >>> gold = list(vnparse.read("treebank.conllu"))
    >>> parsed = vnparse.load("vi").pipe(sentence.text for sentence in gold)
    >>> vnparse.evaluate(gold, parsed)["Words"]
    100.0
    """
    from vnparse.evaluation.report import evaluate_sentences, with_ranks  # which import udtools

    sides, names = [], []
    for trees, name in ((gold, "gold"), (pred, "pred")):
        names.append(str(trees) if isinstance(trees, str | os.PathLike) else name)
        sides.append(with_ranks(_as_in_a_file(trees, names[-1], encoding)))
    return Scores(evaluate_sentences(sides[0], sides[1], punctuation, names[0], names[1]))
