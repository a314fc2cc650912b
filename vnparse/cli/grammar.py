"""`vnparse grammar`"""

import gc
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

from pydantic import NonNegativeInt, PositiveInt

from vnparse.cli.configuration import configured
from vnparse.cli.output import write_output
from vnparse.cli.trees import TreeInput, TreeKeys
from vnparse.errors import validated
from vnparse.grammars import Dig, Pcfg
from vnparse.grammars.dig import COMPLEMENTS
from vnparse.grammars.report import LtagExtraction, dig_summary
from vnparse.trees.scheme import with_universal_tags

# A summary, the grammar file, and the other files of the output folder
Extracted = tuple[str, str, dict[str, Callable[[], str]]]


class _Keys(TreeKeys):
    kind: Literal["pcfg", "ltag", "dig"]
    lexical: bool
    functions: bool
    vertical: PositiveInt
    horizontal: NonNegativeInt | None
    merge_labels: bool
    complements: str | None


def _pcfg(source: TreeInput, keys: _Keys) -> Extracted:
    trees = (s.tree for s in source.sentences(phrases=True, dependencies=False) if s.tree)
    grammar = Pcfg.extract(
        trees, **keys.model_dump(include={"lexical", "functions", "vertical", "horizontal"})
    )
    summary = f"{len(grammar.rules):,} phrase rules and {len(grammar.words):,} word rules."
    return summary, str(grammar), {}


def _ltag(source: TreeInput, keys: _Keys) -> Extracted:
    sentences = source.sentences(phrases=True, dependencies=False)
    found = LtagExtraction(sentences, source.scheme, keys.merge_labels)
    others = {"report.md": found.report, "growth.svg": found.plot, "rules.txt": found.rules}
    return found.summary(), str(found.grammar), dict(others)


def _dig(source: TreeInput, keys: _Keys) -> Extracted:
    sentences = source.sentences(phrases=False, dependencies=True)
    labels = keys.complements.strip("[]").replace(",", " ").split() if keys.complements else None
    grammar = Dig.extract(
        (with_universal_tags(sentence, source.scheme) for sentence in sentences),
        complements=labels or COMPLEMENTS,
    )
    return dig_summary(grammar), str(grammar), {}


@contextmanager
def _rarer_collection() -> Iterator[None]:
    """Extraction makes millions of small objects and no cycles, so seeking those wastes time."""
    thresholds = gc.get_threshold()
    gc.set_threshold(1_000_000)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


@_rarer_collection()
def run(arguments: Sequence[str]) -> None:
    keys = validated(_Keys, configured("grammar", arguments, ("input", "output", "scheme")))
    source = TreeInput(keys)
    summary, grammar, others = {"pcfg": _pcfg, "ltag": _ltag, "dig": _dig}[keys.kind](source, keys)
    if keys.output:
        folder = Path(keys.output).expanduser()
        folder.mkdir(parents=True, exist_ok=True)
        output = str(folder / f"grammar.{keys.kind}")
        use = "constraints=soft" if keys.kind == "dig" else f"decoder={keys.kind}"
        summary += f"\nParse with: {use} grammar={output}"
        write_output([grammar], output, source.paths)
        for name, content in others.items():
            write_output([content()], str(folder / name), source.paths)
    else:
        write_output([grammar], None, source.paths)
    print(summary, file=sys.stderr)
    source.files.finish()
