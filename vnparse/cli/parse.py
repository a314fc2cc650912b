"""`vnparse parse`"""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from vnparse.cli.configuration import configured
from vnparse.cli.inputs import Inputs, as_they_arrive
from vnparse.cli.output import write_output
from vnparse.corpora.keys import CorpusKeys
from vnparse.errors import InputError, validated
from vnparse.files import STDIN, display_name, find_inputs
from vnparse.files.reading import BETWEEN_INPUTS, is_live
from vnparse.formats.alignment import keeps_lines, one_for_each_line
from vnparse.formats.dictionaries import dictionary_words
from vnparse.formats.passages import Passage
from vnparse.formats.sources import Sources
from vnparse.formats.tables.word_rows import write_workbook
from vnparse.formats.treebanks import format_by_suffix
from vnparse.formats.writers import OUTPUT_SUFFIXES, WRITERS
from vnparse.trees.document import Sentence

_LITERAL = {
    "ckpt",
    "input",
    "text",
    "output",
    "dictionary",
    "grammar",
    "encoding",
    "cluster",
    "encoder",
}
_LITERAL |= {"text_column", "id_column"}
_WRITERS: dict[str, Callable[[Iterable[Sentence]], Iterable[str | bytes]]] = {
    **WRITERS,
    "xlsx": write_workbook,
}
_TABLES = ("csv", "tsv", "xlsx")
_OF_TREES = ("brackets", "html", "mst", "tree")


def _as_typed(key: str, argument: str | None) -> str | None:
    """Under a locale such as C, Python hands over UTF-8 arguments as escaped bytes."""
    try:
        return argument and argument.encode("utf-8", "surrogateescape").decode("utf-8")
    except UnicodeError:
        raise InputError(f"{key}= is not valid UTF-8") from None


def _format(keys: dict[str, Any]) -> str:
    """Also settles the keys that depend on it."""
    by_suffix = format_by_suffix(keys["output"] or "", OUTPUT_SUFFIXES | {".xlsx": "xlsx"})
    if (format := keys.pop("format") or by_suffix or "conllu") not in _WRITERS:
        raise InputError(f"format={format}: should be one of {', '.join(_WRITERS)}")
    if format == "xlsx" and (keys["engine"] == "ray" or not keys["output"]):
        raise InputError("format=xlsx needs a file as output=, and engine=plain; or use csv")
    if keys["tree"] is False and format in _OF_TREES:
        raise InputError(f"format={format} needs tree=true; use words, conllu, json or a table")
    if keys["confidence"] == "auto":
        keys["confidence"] = format in ("json", "html", *_TABLES)
    if format == "brackets" and keys["decoder"] not in ("cyk", "pcfg", "ltag"):
        if keys["decoder"]:
            raise InputError("format=brackets needs decoder=cyk, pcfg or ltag")
        keys["decoder"] = "cyk"
    return format


def _paths(pattern: str | None, text: str | None) -> list[str]:
    if text is not None and pattern is not None:
        raise InputError("give either input= or text=, not both")
    if text is None and pattern is None and sys.stdin.isatty():
        raise InputError('nothing to parse: give a file, or text="..."; see --help')
    if text is not None:
        return []
    return find_inputs(STDIN if pattern is None else pattern)


def run(arguments: Sequence[str]) -> None:
    keys = configured("parse", arguments, _LITERAL)
    format = _format(keys)
    ckpt, pattern, text, output = map(keys.pop, ("ckpt", "input", "text", "output"))
    corpus = validated(CorpusKeys, {key: keys.pop(key) for key in CorpusKeys.model_fields})
    paths = _paths(pattern, text)
    text_column = _as_typed("text_column", keys.pop("text_column"))
    id_column = _as_typed("id_column", keys.pop("id_column"))
    if corpus.engine == "plain" and (corpus.cluster or corpus.workers):
        raise InputError("cluster= and workers= need engine=ray")
    if corpus.engine == "ray":
        reads_files = bool(paths) and all(map(os.path.isfile, paths))
        if not reads_files or not output:
            raise InputError("engine=ray needs files as input=, and a folder as output=")
    inputs, text = Inputs(paths, keys.pop("encoding"), output), _as_typed("text", text)
    for key in ("dictionary", "grammar"):
        keys[key] = os.path.expanduser(keys[key]) if keys[key] else None

    # Imported late, so that a mistake above is reported without waiting for torch.
    from vnparse.parsing.languages import LanguageCheck
    from vnparse.parsing.options import Options
    from vnparse.parsing.overlap import passages_ahead, write_behind
    from vnparse.parsing.parser import Hardware, find_device, route_for

    protected = [*paths, keys["dictionary"] or "", keys["grammar"] or "", ckpt]
    if keys["dictionary"]:
        keys["dictionary"] = dictionary_words(Path(keys["dictionary"]), inputs.encoding)
    hardware = validated(Hardware, {key: keys.pop(key) for key in Hardware.model_fields})
    options = validated(Options, keys)
    if options.k > 1 and format in ("conllx", "mst", "words", *_TABLES):
        raise InputError(
            f"format={format} cannot mark k={options.k} analyses; use conllu, json or html"
        )
    if options.explain and format not in ("conllu", "json", "html"):
        raise InputError(f"format={format} cannot hold explanations; use json, html or conllu")
    sources = Sources(options.input_format, options.partial, options, text_column, id_column)
    sources.several = len(paths) > 1
    sources.blank_lines = keeps_lines(options.input_format, format)
    if corpus.engine == "ray":
        from vnparse.cli.corpus import parse_corpus

        if BETWEEN_INPUTS in pattern:  # their shards repeat the layout under a common folder
            pattern = os.path.join(os.path.commonpath(list(map(os.path.abspath, paths))), "*")
        parse_corpus(corpus, ckpt, hardware, options, sources, inputs, pattern, format)
        return inputs.finish()
    route = route_for(ckpt, hardware, options)

    def read(pieces: Iterator[str], path: str) -> Iterator[Passage]:
        return sources.passages(pieces, path, display_name(path), inputs.skip)

    passages = inputs.read(read)
    if text is not None:
        passages = sources.typed(text, inputs.skip)
    overlapped = find_device(hardware.device).type != "cpu"
    arriving: Iterable[Passage | None] = passages
    if any(map(is_live, paths)):
        arriving = as_they_arrive(passages)
    elif overlapped:
        arriving = passages_ahead(passages)
    report = inputs.skip if any(map(sources.may_be_table, paths)) else inputs.report

    def parse(passages: Iterable[Passage | None]) -> Iterator[Sentence]:
        checked = LanguageCheck(route.script).whole(passages)
        return inputs.unless_all_failed(route.sentences(checked, report))

    def write(sentences: Iterable[Sentence]) -> None:
        write_output(_WRITERS[format](sentences), output, protected)

    sentences = one_for_each_line(arriving, parse) if sources.blank_lines else parse(arriving)
    if overlapped:
        write_behind(sentences, write)
    else:
        write(sentences)
    return inputs.finish()
