"""Runs the manual's examples, except those after `<!-- not run -->`: installs and long runs."""

import re
import shlex
from pathlib import Path

import pytest

from tests.samples import VIETNAMESE, conllu, sentences
from vnparse.trees.projection import to_phrases

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
EXAMPLE = re.compile(r"(?<!<!-- not run -->\n)^```(sh|python)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def examples(page):
    return EXAMPLE.findall(page.read_text(encoding="utf-8"))


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_the_examples_of_a_page_work_in_order(command, page):
    trees = sentences(VIETNAMESE)
    Path("corpus").mkdir()
    files = dict.fromkeys(["treebank.conllu", "test.conllu", "parsed.conllu"], conllu(trees)) | {
        "treebank.brackets": "".join(f"{to_phrases(tree.words)}\n" for tree in trees),
        "news.txt": "แมวกินปลา\n",
        "news.jsonl": '{"id": 1, "text": "Trời mưa."}\n',
        "reviews.csv": "Mã;Nhận xét\n1;Áo đẹp.\n",
        "corpus/a.txt": "Trời mưa.\n",
    }
    for name, content in files.items():
        Path(name).write_text(content, encoding="utf-8")
    for language, code in examples(page):
        if language == "python":
            exec(code, {})
            continue
        for line in re.sub(r"python (\w+)\.py", r"vnparse \1", code).splitlines():
            if words := shlex.split(line, comments=True):
                status, _, error = command(*words[1:])
                assert (words[0], status) == ("vnparse", 0), f"{line}\n{error}"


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
