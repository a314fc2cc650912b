"""`lint-imports` fails on each kind of fault that its contracts name."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
LINT_IMPORTS = "from importlinter.cli import lint_imports_command; lint_imports_command()"
# The contract, a module, and the module that it must not import
FAULTS = [
    ("Imports run one way", "text/spacing", "vnparse.corpora.keys"),
    ("No folders import each other", "training/data/overlap", "vnparse.training.loop.rates"),
    ("No modules import each other", "decoders/_lattice", "vnparse.decoders"),
    ("Private modules stay in their package", "cli/info", "vnparse.decoders._chart"),
]


def lint_imports(checkout):
    command = [sys.executable, "-c", LINT_IMPORTS, "--no-cache"]
    variables = os.environ | {"PYTHONPATH": str(checkout)}
    return subprocess.run(command, cwd=checkout, env=variables, capture_output=True, text=True)


@pytest.mark.slow
def test_the_check_passes_on_the_source_and_finds_each_planted_fault(tmp_path):
    large = shutil.ignore_patterns("bundled", "treebanks", "static", "__pycache__")
    for folder in ("vnparse", "scripts/checks"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=large)
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    clean = lint_imports(tmp_path)
    assert clean.returncode == 0, clean.stdout

    for _, module, imported in FAULTS:
        with open(tmp_path / f"vnparse/{module}.py", "a", encoding="utf-8") as source:
            print(f"import {imported}", file=source)
    faulty = lint_imports(tmp_path)
    assert faulty.returncode == 1
    for contract, _, _ in FAULTS:
        assert f"{contract} BROKEN" in faulty.stdout
    assert "vnparse.cli.info -> vnparse.decoders._chart" in faulty.stdout
