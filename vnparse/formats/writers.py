"""Every output format by name, and the page that HTML output makes of drawn trees."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from vnparse.files.colours import without_colours
from vnparse.formats.brackets import write_brackets
from vnparse.formats.conll import write_conllu, write_conllx
from vnparse.formats.mst import write_mst
from vnparse.formats.records import write_json
from vnparse.formats.tables.word_rows import write_delimited
from vnparse.formats.terminal import write_trees
from vnparse.formats.treebanks import SUFFIXES
from vnparse.trees.document import Sentence
from vnparse.trees.drawing import draw

OUTPUT_SUFFIXES = SUFFIXES | {".json": "json", ".jsonl": "json", ".html": "html", ".htm": "html"}
OUTPUT_SUFFIXES |= {".csv": "csv", ".tsv": "tsv"}


def write_html(sentences: Iterable[Sentence]) -> Iterator[str]:
    opening = (
        '<!doctype html>\n<html><head><meta charset="utf-8"><title>vnparse</title>'
        '<meta name="viewport" content="width=device-width"></head>\n'
        '<body style="font:17px system-ui,sans-serif;margin:2em">\n'
    )
    for sentence in sentences:
        yield opening + draw(sentence)
        opening = ""
    if not opening:
        yield "</body></html>\n"


def write_words(sentences: Iterable[Sentence]) -> Iterator[str]:
    return (without_colours(sentence.underscored()) + "\n" for sentence in sentences)


WRITERS: dict[str, Callable[[Iterable[Sentence]], Iterator[str]]] = {
    "conllu": write_conllu,
    "conllx": write_conllx,
    "mst": write_mst,
    "brackets": write_brackets,
    "json": write_json,
    "html": write_html,
    "words": write_words,
    "tree": write_trees,
    "csv": partial(write_delimited, separator=","),
    "tsv": partial(write_delimited, separator="\t"),
}
