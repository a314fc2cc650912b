"""What holds for any text, under every decoder and in every format."""

import json
import os
import tempfile
import unicodedata
from functools import cache
from html.parser import HTMLParser
from pathlib import Path

import nltk
import pytest
import regex
from hypothesis import given, settings
from hypothesis import strategies as st
from udtools import Validator

from tests.samples import analysis, structure
from vnparse.files import split_lines
from vnparse.formats.writers import WRITERS
from vnparse.trees.dependencies import tree_fault

pytestmark = pytest.mark.filterwarnings("ignore:.*this (text is in|looks like)")
AWKWARD = "họcĐi1.,:() _#=|<&\\“\t\r\n\0\u0301\u200b\u2028\ufeffแมวกินำๆ😀"
TEXTS = st.text() | st.text(AWKWARD, max_size=60)
DECODERS = {"vi": ["lattice", "eisner", "mst", "cyk", "pcfg", "ltag"]}
DECODERS["th"] = DECODERS["vi"][:3]
LANGUAGES = pytest.mark.parametrize("language", ["vi", "th"])


@pytest.fixture(scope="session")
def parsers(vi, th):
    return {"vi": vi, "th": th}


def visible(text):
    return regex.sub(r"[\s\p{Cc}\p{Cf}]", "", text)


def check_trees(doc):
    assert visible("".join(w.text for s in doc.sentences for w in s.words)) == visible(doc.text)
    for best in doc.sentences:
        for sentence in [best, *best.alternatives]:
            assert not tree_fault([word.head for word in sentence.words])
            for word in sentence.words:
                assert doc.text[word.start : word.end] == word.text
                assert (word.deprel == "root") == (word.head == 0)
                assert 0 <= word.confidence <= 1


@cache
def validator():
    return Validator(lang="ud", level=2, output=None)


def check_formats(sentences):
    def written(format):
        return "".join(WRITERS[format](sentences))

    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "f")).write_bytes(written("conllu").encode())
        state = validator().validate_files([str(path)])
    assert state.passed(), list(map(str, state.error_tracker))
    records = map(json.loads, written("json").splitlines())
    assert [record["text"] for record in records] == [sentence.text for sentence in sentences]
    sizes = [len(sentence.words) for sentence in sentences]
    assert [b.count("\n") + 1 for b in written("conllx").split("\n\n")[:-1]] == sizes
    assert [b.count("\t") // 4 + 1 for b in written("mst").split("\n\n")[:-1]] == sizes
    tags, page = set(), HTMLParser()
    page.handle_starttag = lambda tag, _: tags.add(tag)
    page.feed(written("html").partition("<body")[2])
    assert tags <= {
        "figure",
        "figcaption",
        "small",
        "div",
        "svg",
        "g",
        "rect",
        "path",
        "text",
        "br",
    }
    for sentence in sentences:
        if sentence.tree:
            assert len(nltk.Tree.fromstring(str(sentence.tree)).leaves()) == len(sentence.words)


@pytest.mark.slow
@LANGUAGES
@settings(max_examples=35)
@given(
    text=TEXTS,
    input_format=st.sampled_from(["text", "lines", "words"]),
    k=st.sampled_from([1, 3]),
    data=st.data(),
)
def test_any_text_gives_trees_that_hold_all_of_it(parsers, language, text, input_format, k, data):
    decoder = data.draw(st.sampled_from(DECODERS[language]))
    doc = parsers[language](text, decoder=decoder, input_format=input_format, k=k)
    check_trees(doc)
    if doc.sentences:
        check_formats(doc.sentences)


@pytest.mark.slow
@LANGUAGES
@given(texts=st.lists(TEXTS, min_size=2, max_size=4), data=st.data())
def test_a_result_does_not_depend_on_its_batch(parsers, language, texts, data):
    parser, decoder = parsers[language], data.draw(st.sampled_from(DECODERS[language]))
    together = list(parser.pipe(texts, decoder=decoder))[-1].sentences
    alone = parser(texts[-1], decoder=decoder).sentences
    assert [(analysis(s), s.tree) for s in together] == [(analysis(s), s.tree) for s in alone]


@pytest.mark.slow
@LANGUAGES
@given(text=TEXTS)
def test_each_line_with_anything_visible_gives_one_result_with_its_number(parsers, language, text):
    lines = {number: visible(line) for number, line in enumerate(split_lines(text), 1)}
    found = parsers[language](text, input_format="lines").sentences
    assert [(s.line, visible(s.text)) for s in found] == [row for row in lines.items() if row[1]]


def check_case(parser, text, same_as=None, words=(), sentences=None, **_):
    doc = parser(text, decoder=None if regex.search(r"\p{Thai}", text) else "cyk")
    check_trees(doc)
    if doc.sentences:
        check_formats(doc.sentences)
    assert not same_as or structure(doc) == structure(parser(same_as))
    assert set(words) <= {word.text for sentence in doc.sentences for word in sentence.words}
    assert sentences in (None, len(doc.sentences))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("language", "text", "expected"),
    [
        ("vi", unicodedata.normalize("NFD", "Bố về muộn."), {"same_as": "Bố về muộn."}),
        ("vi", "Ðêm nay uỷ ban họp.", {"same_as": "Đêm nay ủy ban họp."}),
        ("th", "เเม่ดื่มนํ้า\u200bเย็น", {"same_as": "แม่ดื่มน้ำเย็น"}),
        ("vi", "Mở tệp ghi_chu_1.pdf bằng Java 17.2 nhé.", {"words": ["ghi_chu_1.pdf", "17.2"]}),
        ("vi", "Chị bán gạo,muối (rẻ) lúc 6:45.", {"words": ["gạo", "muối", "(", "6:45"]}),
        ("th", "รถออก 07:15 น. ราคา 2,400.75 บาท", {"words": ["07:15", "2,400.75"]}),
        ("th", "เขาซื้อ Samsung มาใหม่", {"words": ["Samsung"]}),
        ("vi", "GS. Nam sống ở TP. Vinh. Ông đã già.", {"sentences": 2}),
        ("vi", "Mục một\n\nChúng ta sẽ bàn\nvề việc này.", {"sentences": 2}),
        ("vi", "SINH VIÊN ĐI THI", {"words": ["SINH VIÊN"]}),
        ("vi", "em đến đà nẵng", {"words": ["đà nẵng"]}),
        ("vi", "\u00a0\u200b\r\n", {"sentences": 0}),
        ("vi", "# sent_id = <i>1</i> | ${x}", {}),
    ],
)
def test_text_as_people_write_it(parsers, language, text, expected):
    check_case(parsers[language], text, **expected)


@pytest.mark.slow
def test_the_cases_beside_the_treebanks(parsers):
    path = Path(os.environ.get("VNPARSE_DATA", "."), "../cases/text/cases.jsonl")
    if not path.exists():
        pytest.skip("needs a cases folder beside VNPARSE_DATA")
    for case in map(json.loads, split_lines(path.read_text(encoding="utf-8"))):
        check_case(parsers[case["lang"]], **case)
