"""Runs the manual's examples, and compares what they print with the `text` block that follows.

A comment on the line above a block changes that. `not run` marks installs and long runs, `varies`
marks output that depends on a model's exact weights, and `file: NAME` marks an example's input.
"""

import re
import shlex
from pathlib import Path

import pytest

from tests.samples import VIETNAMESE, conllu, sentences
from vnparse.trees.projection import to_phrases

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(
    r"^(?:<!-- (?P<mark>[^\n]*) -->\n)?```(?P<language>\w*)\n(?P<code>.*?)^```\n"
    r"(?:\n(?P<varies><!-- varies -->\n)?```text\n(?P<shown>.*?)^```\n)?",
    re.DOTALL | re.MULTILINE,
)


def blocks(page):
    return list(BLOCK.finditer(page.read_text(encoding="utf-8")))


def is_example(block):
    return block["language"] in ("sh", "python") and block["mark"] != "not run"


def has_examples(page):
    return any(map(is_example, blocks(page)))


def write_inputs(page):
    trees = sentences(VIETNAMESE)
    Path("corpus").mkdir()
    files = dict.fromkeys(["treebank.conllu", "test.conllu", "parsed.conllu"], conllu(trees)) | {
        "treebank.brackets": "".join(f"{to_phrases(tree.words)}\n" for tree in trees),
        "news.txt": "แมวกินปลา\n",
        "corpus/a.txt": "Trời mưa.\n",
    }
    for block in blocks(page):
        kind, _, name = (block["mark"] or "").partition(": ")
        if kind == "file":
            files[name] = block["code"]
    for name, content in files.items():
        Path(name).write_text(content, encoding="utf-8")


def run_commands(command, script):
    printed = ""
    for line in re.sub(r"python (\w+)\.py", r"vnparse \1", script).splitlines():
        if words := shlex.split(line, comments=True):
            status, output, error = command(*words[1:])
            assert (words[0], status) == ("vnparse", 0), f"{line}\n{error}"
            printed += output
    return printed


@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=lambda page: page.name)
def test_the_examples_of_a_page_print_what_it_shows(command, capfd, page):
    write_inputs(page)
    for example in filter(is_example, blocks(page)):
        if example["language"] == "python":
            exec(example["code"], {})
            printed = capfd.readouterr().out
        else:
            printed = run_commands(command, example["code"])
        if example["shown"] and not example["varies"]:
            lines = printed.removeprefix("\ufeff").rstrip().splitlines()
            assert lines == example["shown"].splitlines(), example["code"]


def test_the_scores_in_the_readme_are_those_of_the_benchmarks():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    benchmarks = (ROOT / "docs/benchmarks.md").read_text(encoding="utf-8")
    scores = re.findall(r"\| (\d\d\.\d\d) ", readme)
    assert scores
    assert [score for score in scores if score not in benchmarks] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_the_files_that_a_page_names_exist(page):
    text = page.read_text(encoding="utf-8")
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / name if name else page
        assert target.exists()
        headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
    for name in re.findall(r"\b(?:scripts|tests)/[\w/-]+\.(?:py|sh)", text):
        assert (ROOT / name).exists()


def test_the_files_that_the_guide_for_contributors_names_exist():
    text = (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8")
    named = set(re.findall(r"\b(?:conf|docs|scripts|tests|vnparse)/[a-z_/]+\.[a-z]+", text))
    missing = {name for name in named if not (ROOT / name).exists()}
    assert missing == {"vnparse/formats/tagged.py"}  # which the reader is to write
