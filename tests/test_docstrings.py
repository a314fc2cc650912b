"""Public names are documented, every example in a docstring is true, and docs/api.md is current."""

import doctest
import importlib
import inspect
from functools import cache
from pathlib import Path

import pytest

import vnparse
from scripts.docs import write_api

PACKAGE = Path(vnparse.__file__).parent


def modules_with_examples():
    for file in sorted(PACKAGE.rglob("*.py")):
        if ">>> " in file.read_text(encoding="utf-8"):
            parts = file.relative_to(PACKAGE.parent).with_suffix("").parts
            yield ".".join(parts).removesuffix(".__init__")


@pytest.fixture(scope="module")
def load_once():
    return cache(vnparse.load)


@pytest.mark.parametrize("module", write_api.MODULES)
def test_every_public_name_has_an_example_and_every_method_a_docstring(module):
    lacking = []
    for name, value in write_api.exported(module).items():
        if ">>> " not in (value.__doc__ or ""):
            lacking.append(name)
        members = write_api.members(value)
        lacking += [f"{name}.{key}" for key in members if not inspect.getdoc(members[key])]
    assert lacking == []


@pytest.mark.parametrize("name", list(modules_with_examples()))
def test_the_examples_of_a_module_print_what_they_show(name, load_once, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(vars(vnparse), "load", load_once)
    for file, content in write_api.FILES.items():
        Path(file).write_text(content, encoding="utf-8")
    imported = {}
    exec(write_api.IMPORTS, imported)

    failed, attempted = doctest.testmod(importlib.import_module(name), extraglobs=imported)
    assert attempted > 0
    assert failed == 0


def test_the_api_reference_is_current():
    current = write_api.PAGE.read_text(encoding="utf-8") == write_api.page()
    assert current, "run: python scripts/docs/write_api.py"
