"""The usual forms of a command line, beside Hydra's."""

import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import vnparse
from vnparse.cli.arguments import as_assignments

ROOT = Path(__file__).parents[2]


@pytest.fixture
def files(command):
    for name, text in {"a.txt": "Trời mưa.", "b=1.txt": "Tôi đi.", "-c": "Áo đẹp."}.items():
        Path(name).write_text(text, encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("parse a.txt -o out.conllu", "output=out.conllu input=a.txt"),
        ("parse --input-format lines --k=2 lang=th -", "input_format=lines k=2 ckpt=th input=-"),
        ("parse --explain a.txt --no-confidence", "explain=true confidence=false input=a.txt"),
        ("parse --explain false --confidence", "explain=false confidence=true"),
        ("parse --text '-5 độ' --text a=b", "'text=-5 độ' text=a=b"),
        ("parse text=--explain +k=2 ~k", "text=--explain +k=2 ~k"),
        ("parse b=1.txt", "input=b=1.txt"),
        ("parse '*.txt'", "input=*.txt"),
        ("parse -- -c", "input=-c"),
        ("evaluate x y --punctuation", "punctuation=true gold=x pred=y"),
        ("evaluate --gold x y", "gold=x pred=y"),
        ("convert a.txt --format mst", "to=mst input=a.txt"),
        ("grammar a.txt --kind dig --merge-labels", "kind=dig merge_labels=true input=a.txt"),
        ("serve my.db --port 0 --lang th", "port=0 ckpt=th db=my.db"),
        ("train . --lang vi -o run", "data.language=vi output=run data.root=."),
        ("train --trainer.max-epochs 1 --data.strict", "trainer.max_epochs=1 data.strict=true"),
        ("train -m +experiment=vtb model.lr=1,2", "-m +experiment=vtb model.lr=1,2"),
        ("train --cfg job --resolve --info seed=2", "--cfg=job --resolve --info seed=2"),
    ],
)
def test_the_usual_forms_become_keys(files, line, expected):
    name, *arguments = shlex.split(line)
    assert as_assignments(name, arguments) == shlex.split(expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("parse absent.txt", "absent.txt: no such file"),
        ("parse text=Trời mưa", "put quotes around"),
        ("parse a.txt -o", "-o needs a value"),
        ("parse a.txt --output --explain", "--output needs a value"),
        ("parse a.txt -x", "unknown option '-x'"),
        ("parse a.txt --decodr mst", "did you mean 'decoder'"),
        ("parse a.txt b=1.txt -o b=1.txt", "is also an input"),
        ("evaluate x y z", "not 'z'"),
    ],
)
def test_a_mistake_gets_one_line(command, files, line, message):
    status, out, error = command(*line.split())
    assert (status, out, error.count("\n")) == (1, "", 1)
    assert message in error


def test_several_files_are_read_in_the_order_given(command, files):
    assert command("parse", "--input", "b=1.txt", "a.txt", "-o", "out.conllu")[0] == 0
    assert [each.text for each in vnparse.read("out.conllu")] == ["Tôi đi.", "Trời mưa."]
    drawn = command("convert", "out.conllu", "./out.conllu", "-f", "tree")[1]
    assert drawn.count("root") == 4


def test_info_names_the_version_the_models_and_the_device(command):
    status, out, _ = command("info", "--device", "cpu")
    facts = {line[:14].strip(): line[14:] for line in out.splitlines()}
    assert (status, facts["vnparse"], facts["C++ decoders"]) == (0, vnparse.__version__, "yes")
    assert {"vi", "th"} <= set(facts["models"].split(", "))
    assert facts["device"].startswith("cpu")


@pytest.mark.slow
def test_help_and_version_answer_without_torch():
    program = """
import sys
from vnparse.cli import _COMMANDS, main
for command in [[], *([name] for name in _COMMANDS)]:
    assert main([*command, "--help"]) == main([*command, "--version"]) == 0
assert "torch" not in sys.modules
"""
    out = subprocess.check_output([sys.executable, "-Xutf8", "-c", program], cwd=ROOT).decode()
    assert out.count("usage: vnparse") == out.count(f"vnparse {vnparse.__version__}\n") > 7


def test_the_changelog_opens_with_this_version():
    changelog = (ROOT / "CHANGELOG.md").read_text(encoding="utf-8")
    assert changelog.split("\n## ")[1].split()[0] == vnparse.__version__
