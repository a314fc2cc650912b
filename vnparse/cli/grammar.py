"""`vnparse grammar`"""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from pydantic import NonNegativeInt, PositiveInt

from vnparse.cli.configuration import configured
from vnparse.cli.output import write_output
from vnparse.cli.trees import TreeInput, TreeKeys
from vnparse.errors import validated
from vnparse.grammars import Pcfg


class _Keys(TreeKeys):
    kind: Literal["pcfg"]
    lexical: bool
    functions: bool
    vertical: PositiveInt
    horizontal: NonNegativeInt | None


def run(arguments: Sequence[str]) -> None:
    keys = validated(_Keys, configured("grammar", arguments, ("input", "output", "scheme")))
    source = TreeInput(keys)
    trees = (s.tree for s in source.sentences(phrases=True, dependencies=False) if s.tree)
    grammar = Pcfg.extract(
        trees, **keys.model_dump(include={"lexical", "functions", "vertical", "horizontal"})
    )
    output = None
    if keys.output:
        folder = Path(keys.output).expanduser()
        folder.mkdir(parents=True, exist_ok=True)
        output = str(folder / "grammar.pcfg")
    write_output([str(grammar)], output, source.paths)
    print(
        f"{len(grammar.rules):,} phrase rules and {len(grammar.words):,} word rules.",
        file=sys.stderr,
    )
    if output:
        print(f"Parse with: decoder=pcfg grammar={output}", file=sys.stderr)
