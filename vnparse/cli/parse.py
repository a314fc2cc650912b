"""`vnparse parse`"""

import os
import sys
from collections.abc import Iterator, Sequence

from vnparse.cli.configuration import configured
from vnparse.cli.inputs import Inputs, as_they_arrive
from vnparse.cli.output import write_output
from vnparse.errors import InputError, validated
from vnparse.files import STDIN, find_inputs, read_lines, split_lines
from vnparse.files.reading import is_live
from vnparse.formats.passages import Passage, read_passages
from vnparse.formats.treebanks import format_by_suffix
from vnparse.formats.writers import OUTPUT_SUFFIXES, WRITERS

_LITERAL = ("ckpt", "input", "text", "output", "dictionary", "grammar", "encoding")


def _as_typed(argument: str) -> str:
    """Under a locale such as C, Python hands over UTF-8 arguments as escaped bytes."""
    try:
        return argument.encode("utf-8", "surrogateescape").decode("utf-8")
    except UnicodeError:
        raise InputError("text= is not valid UTF-8") from None


def run(arguments: Sequence[str]) -> None:
    keys = configured("parse", arguments, _LITERAL)
    ckpt, pattern, text, output, format = map(
        keys.pop, ("ckpt", "input", "text", "output", "format")
    )
    format = format or format_by_suffix(output or "", OUTPUT_SUFFIXES) or "conllu"
    if format not in WRITERS:
        raise InputError(f"format={format}: should be one of {', '.join(WRITERS)}")
    if text is not None and pattern is not None:
        raise InputError("give either input= or text=, not both")
    if text is None and pattern is None and sys.stdin.isatty():
        raise InputError('nothing to parse: give input=FILE or text="..."; see --help')
    paths = find_inputs(STDIN if pattern is None else pattern) if text is None else []
    inputs, text = Inputs(paths, keys.pop("encoding"), output), text and _as_typed(text)
    if keys["confidence"] == "auto":
        keys["confidence"] = format in ("json", "html")
    if format == "brackets" and keys["decoder"] not in ("cyk", "pcfg", "ltag"):
        if keys["decoder"]:
            raise InputError("format=brackets needs decoder=cyk, pcfg or ltag")
        keys["decoder"] = "cyk"
    for key in ("dictionary", "grammar"):
        keys[key] = os.path.expanduser(keys[key]) if keys[key] else None

    # Imported late, so that a mistake above is reported without waiting for torch.
    from vnparse.parsing.engine import Engine
    from vnparse.parsing.options import Options
    from vnparse.parsing.parser import Hardware, placed_model
    from vnparse.text.units import UnitCutter

    sources = [*paths, keys["dictionary"] or "", keys["grammar"] or "", ckpt]
    if keys["dictionary"] and inputs.encoding:
        keys["dictionary"] = list(read_lines(keys["dictionary"], inputs.encoding))
    hardware = validated(Hardware, {key: keys.pop(key) for key in Hardware.model_fields})
    options = validated(Options, keys)
    if options.k > 1 and format in ("conllx", "mst"):
        raise InputError(
            f"format={format} cannot mark k={options.k} analyses; use conllu, json or html"
        )
    if options.explain and format not in ("conllu", "json", "html"):
        raise InputError(f"format={format} cannot hold explanations; use json, html or conllu")
    model = placed_model(ckpt, hardware)
    engine = Engine(model, UnitCutter(model.config.language), options)

    def read(pieces: Iterator[str], name: str) -> Iterator[Passage]:
        for passage in read_passages(pieces, name, options.input_format, options.partial, options):
            passage.file = name if len(paths) > 1 else None
            yield passage

    passages = inputs.read(read) if text is None else read(split_lines(text), "text")
    sentences = engine.sentences(
        as_they_arrive(passages) if any(map(is_live, paths)) else passages, inputs.report
    )
    write_output(WRITERS[format](inputs.unless_all_failed(sentences)), output, sources)
    inputs.finish()
