import json
from xml.etree import ElementTree

import pytest

from tests.samples import VIETNAMESE, analysis, conllu, sentence, sentences
from vnparse import InputError
from vnparse.files import split_lines
from vnparse.formats.passages import read_passages
from vnparse.formats.treebanks import read_sentences
from vnparse.formats.writers import WRITERS
from vnparse.trees.drawing import svg

RICH = """# newdoc id = a
# sent_id = x1
# text = vámonos ya
1-2\tvámonos\t_\t_\t_\t_\t_\t_\t_\t_
1\tvamos\tir\tVERB\tV\tMood=Imp\t0\troot\t0:root\t_
2\tnos\tyo\tPRON\tP\t_\t1\tobj\t1:obj\tGloss=us
2.1\tir\t_\t_\t_\t_\t_\t_\t1:conj\t_
3\tya\tya\tADV\tR\t_\t1\tadvmod\t1:advmod\t_

"""


def read(text, format="conllu"):
    return [tree for _, tree in read_sentences(split_lines(text), "f", format, trees=True)]


def row(number, head):
    return f"{number}\ta\t_\tX\t_\t_\t{head}\tdep\t_\t_\n"


def test_conllu_keeps_comments_multiword_tokens_empty_nodes_and_all_columns():
    assert conllu(read(RICH)) == RICH
    assert conllu(read(RICH.replace("text = ", "text =").replace("\n", "\r\n").rstrip())) == RICH


@pytest.mark.parametrize("format", ["conllu", "conllx", "mst"])
def test_written_trees_read_back(format):
    trees = [*sentences(VIETNAMESE), sentence("Xin_chào/INTJ/0/root")]
    found = read("".join(WRITERS[format](trees)), format)
    spaced = [[(text.replace("_", " "), *rest) for text, *rest in analysis(t)] for t in found]
    assert spaced == list(map(analysis, trees))


def test_mst_has_four_lines_or_three_without_labels():
    assert (
        "".join(WRITERS["mst"]([sentence("a/N/2/sub b/V/0/root")]))
        == "a\tb\nN\tV\nsub\troot\n2\t0\n\n"
    )
    assert analysis(read("a b\nN V\n2 0\n", "mst")[0]) == [("a", "N", 2, None), ("b", "V", 0, None)]


@pytest.mark.parametrize(
    ("format", "text", "message"),
    [
        ("conllu", row(1, 0) + "2 b\n", "f:2: expected 10 tab-separated columns, found 1"),
        ("conllu", row(1, 0) + row(3, 1), "f:2: expected word number 2"),
        ("conllu", "#\n" + row(1, "x"), "f:2: head 'x' is not a number"),
        ("conllu", row(1, 0) + row(2, 7), "f:2: head 7 is outside"),
        ("conllu", row(1, 0) + row(2, 0), "f:2: the sentence has a second root"),
        ("conllu", row(1, 2) + row(2, 1), "f:1: the heads form a cycle"),
        ("conllu", row(1, "_"), "f:1: the word has no head"),
        ("mst", "a\tb\nN\nx\ty\n2\t0\n", "f:2: expected 2 values, found 1"),
        ("mst", "a\tb\n", "f:1: expected lines of words"),
    ],
)
def test_malformed_trees_are_reported_by_line(format, text, message):
    with pytest.raises(InputError, match=message):
        read(text, format)


def test_forms_are_changed_only_as_far_as_conllu_demands():
    tree = sentence("x/NOUN/0/root")
    tree.text = tree.words[0].text = "Vie\u0323\u0302t\t\n Nam"
    assert read(conllu([tree]))[0].words[0].text == "Việt Nam"
    assert json.loads(next(WRITERS["json"]([tree])))["words"][0]["text"] == tree.text


def test_text_stays_text_in_drawings():
    tree = sentence('<script>&"/X/0/<b> b/X/1/dep')
    shown = [node.text for node in ElementTree.fromstring(svg(tree.words)).iter()]
    assert {'<script>&"', "<b>"} <= set(shown)
    assert "<script" not in "".join(WRITERS["html"]([tree]))


def test_text_without_blank_lines_is_read_in_bounded_passages():
    text = "Một câu dài\nhai dòng.\n" * 5000
    passages = list(read_passages(split_lines(text), "f", "text"))
    assert "".join(passage.text for passage in passages) == text
    assert all(len(p.text) < 21_000 and text.startswith(p.text, p.offset) for p in passages)
    assert [passage.continues for passage in passages] == [True] * (len(passages) - 1) + [False]


def test_auto_recognises_conllu_by_its_content():
    assert next(read_passages(split_lines(RICH), "stdin", "auto")).kind == "words"
    assert next(read_passages(split_lines("# 1\tMột câu."), "stdin", "auto")).kind == "text"
