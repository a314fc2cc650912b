"""Writes docs/api.md from the signatures and docstrings of the public names.

python scripts/docs/write_api.py
"""

import dataclasses
import importlib
import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

PAGE = Path(__file__).resolve().parents[2] / "docs" / "api.md"
MODULES = ("vnparse", "vnparse.decoders", "vnparse.grammars")

# The examples assume these imports and these files. The tests run them so.
IMPORTS = """\
import json
import math

import torch
import vnparse
from vnparse.decoders import *
from vnparse.grammars import *
"""
FILES = {
    "treebank.conllu": """\
# text = Tôi đọc sách
1\tTôi\t_\tPRON\t_\t_\t2\tnsubj\t_\t_
2\tđọc\t_\tVERB\t_\t_\t0\troot\t_\t_
3\tsách\t_\tNOUN\t_\t_\t2\tobj\t_\t_

# text = Mẹ mua rau
1\tMẹ\t_\tNOUN\t_\t_\t2\tnsubj\t_\t_
2\tmua\t_\tVERB\t_\t_\t0\troot\t_\t_
3\trau\t_\tNOUN\t_\t_\t2\tobj\t_\t_
""",
    "treebank.brackets": """\
(S (NP-SUB (P Tôi)) (VP (V đọc) (NP-DOB (N sách))))
(S (NP-SUB (N Mẹ)) (VP (V mua) (NP-DOB (N rau))))
""",
}

_EXAMPLE = re.compile(r"^>>> .*(?:\n.+)*", re.MULTILINE)


def exported(module: str) -> dict[str, Any]:
    """Its public names, with functions before classes."""
    source = importlib.import_module(module)
    names = sorted(source.__all__, key=lambda name: (name[0].isupper(), name))
    return {name: getattr(source, name) for name in names}


def members(value: Any) -> dict[str, Any]:
    """The public methods and properties that vnparse gives a class. A function has none."""
    found = {}
    for name, member in inspect.getmembers(value) if inspect.isclass(value) else ():
        if name.startswith("_") and name != "__call__":
            continue
        function = member.fget if isinstance(member, property) else member
        if isinstance(member, cached_property):
            function = member.func
        home = getattr(function, "__module__", None) or ""
        if inspect.isroutine(function) and home.startswith("vnparse"):
            found[name] = member
    return found


def _parameters(value: Any) -> str:
    """Names and defaults in brackets, or nothing for what is not called."""
    if not callable(value) or (inspect.isclass(value) and issubclass(value, Exception)):
        return ""
    factories = {}
    if dataclasses.is_dataclass(value):
        factories = {field.name: field.default_factory for field in dataclasses.fields(value)}
    parameters = []
    for name, parameter in inspect.signature(value).parameters.items():
        factory = factories.get(name)
        default = factory() if callable(factory) else parameter.default
        if name != "self":
            parameters.append(parameter.replace(annotation=parameter.empty, default=default))
    return str(inspect.Signature(parameters))


def _prose(value: Any) -> str:
    return _EXAMPLE.sub(lambda example: f"```pycon\n{example[0]}\n```", inspect.getdoc(value) or "")


def _blocks() -> Iterator[str]:
    yield "# API reference"
    yield "`python scripts/docs/write_api.py` makes this page from the docstrings."
    for module in MODULES:
        links = [f"[{name}](#{name.lower()})" for name in exported(module)]
        yield f"`{module}` exports {', '.join(links)}."
    yield "The examples assume these imports, and [two small files](#files-for-the-examples)."
    yield f"```python\n{IMPORTS}```"
    for module in MODULES:
        yield f"## {module}"
        yield _prose(importlib.import_module(module))
        for name, value in exported(module).items():
            yield f"### {name}"
            yield f"`{module}.{name}{_parameters(value)}`"
            yield _prose(value)
            for member_name, member in members(value).items():
                yield f"**`{name}.{member_name}{_parameters(member)}`**"
                yield _prose(member)
    yield "## Files for the examples"
    for name, content in FILES.items():
        yield f"`{name}`"
        yield f"```text\n{content}```"


def page() -> str:
    return "\n\n".join(_blocks()) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
