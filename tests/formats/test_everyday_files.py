"""Word lists, pasted CoNLL-U, colour codes, untidy folders, garbled text and parallel corpora."""

import json
from collections import Counter
from pathlib import Path

import pytest

from tests.formats.reading import read, texts
from vnparse import InputError, Sentence, Word
from vnparse.files import find_inputs
from vnparse.files.garbling import garbling
from vnparse.formats.dictionaries import dictionary_words
from vnparse.formats.writers import WRITERS

WORDS = ["trà sữa", "Quận 1"]
ROWS = [
    ["1", "Học sinh", "học sinh", "NOUN", "N", "_", "2", "nsubj", "_", "_"],
    ["2", "đi học", "_", "VERB", "V", "_", "0", "root", "_", "SpaceAfter=No"],
]
VNI = "Hoâm nay trôøi ñeïp, chuùng toâi ñi chôi."
TCVN3 = "H«m nay trêi ®Ñp, chóng t«i ®i ch¬i."


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.txt", "# đồ uống\ntrà sữa  # mới\n\n// nơi\nQuận 1\n"),
        ("a.txt", "trà sữa\t120\nQuận 1\t7\n"),
        ("a.txt", "120\ttrà sữa\tN\n7\tQuận 1\tNp\n"),
        ("a.txt", "trà sữa,120\nQuận 1,7\n"),
        ("a.csv", "Danh sách\nstt;loại;Từ\n1;đồ uống;trà sữa\n2;nơi;Quận 1\n"),
        ("a.csv", '\ufeffword\r\n"trà sữa"\r\nQuận 1\r\n'),
        ("a.json", json.dumps(WORDS)),
        ("a.json", json.dumps({"version": 2, "words": WORDS})),
        ("a.json", json.dumps(dict.fromkeys(WORDS, 3))),
        ("a.txt", json.dumps([[word, 3] for word in WORDS], indent=1)),
        ("a.jsonl", "\n".join(json.dumps({"pos": "N", "word": word}) for word in WORDS)),
    ],
)
def test_a_dictionary_gives_its_words_however_it_is_kept(name, content):
    Path(name).write_bytes(content.encode())
    assert dictionary_words(Path(name)) == WORDS


def test_a_comma_or_a_number_may_be_part_of_a_word():
    Path("a").write_text("Bộ Văn hóa, Thể thao\nQuận 1\n#mưa\n", encoding="utf-8")
    assert dictionary_words(Path("a")) == ["Bộ Văn hóa, Thể thao", "Quận 1", "#mưa"]
    Path("a").write_text("trà_sữa 120 N\nQuận 1\n", encoding="utf-8")
    assert {"trà_sữa", "Quận 1"} <= set(dictionary_words(Path("a")))


def test_python_takes_such_files_and_any_collection(vi):
    Path("a.csv").write_text("count,word\n3,mèo_đang\n", encoding="utf-8")
    counts = Counter({"mèo_đang": 3})
    for given in ("a.csv", counts, counts.most_common(), {"mèo đang"}, ["mèo đang\t3\n"]):
        (sentence,) = vi("Con mèo đang ngủ.", dictionary=given, dictionary_mode="force").sentences
        assert "mèo đang" in [word.text for word in sentence.words]


@pytest.mark.parametrize("between", [" ", "    ", "\t\t", " \t", "\x1b[0m\t\x1b[1;34m"])
@pytest.mark.parametrize("name", ["a.conllu", "pasted.txt"])
def test_conllu_may_be_aligned_with_spaces_or_coloured(name, between):
    content = "# sent_id = 1\n" + "".join(f"{between.join(row)}\n" for row in ROWS)
    ((passage,), _) = read(name, content)
    found = [(word.text, word.lemma, word.head) for word in passage.given.words]
    assert found == [("Học sinh", "học sinh", 2), ("đi học", None, 0)]


def test_a_numbered_line_of_ten_words_is_no_conllu():
    ((passage,), _) = read("a.txt", "1 con mèo và 2 con chó ở nhà tôi\n")
    assert passage.kind == "text"


def test_colour_codes_are_in_no_given_word_and_no_written_one():
    ((passage,), _) = read("a", "\x1b[1;31mTrời\x1b[0m \x1b[0m mưa_to\x1b[K\n", format="words")
    assert [word.text for word in passage.given.words] == ["Trời", "mưa_to"]
    text = "học\x1b[0m sinh"
    sentence = Sentence([Word(text, 0, len(text), "NOUN", "N", 0, "root")], text)
    for format in ("conllu", "conllx", "mst", "words", "csv", "html"):
        assert "[0m" not in "".join(WRITERS[format]([sentence])), format


def test_a_folder_skips_what_systems_and_editors_leave():
    Path("in/__MACOSX").mkdir(parents=True)
    junk = ["Desktop.ini", "Thumbs.db", "a.txt~", "a.txt.bak", "#a.txt#", "~$a.docx", "__MACOSX/a"]
    for name in ["a.txt", *junk]:
        Path("in", name).touch()
    assert find_inputs("in") == find_inputs("in/") == find_inputs("in/*") == ["in/a.txt"]
    assert find_inputs("in/*.bak") == find_inputs("in/a.txt.bak") == ["in/a.txt.bak"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (VNI.encode("cp1252"), "VNI encoding.*UniKey"),
        (VNI.encode(), "VNI encoding.*UniKey"),
        (TCVN3.encode("cp1252"), "TCVN3.*UniKey"),
        (TCVN3.encode("utf-16"), "TCVN3.*UniKey"),
        ("Hôm nay trời đẹp.".encode().decode("latin-1").encode(), "doubly encoded.*ftfy"),
        ("ฝนตกหนัก".encode().decode("latin-1").encode(), "doubly encoded"),
        ("ฝนตกหนัก ถนนลื่นมาก".encode("tis-620").decode("latin-1").encode(), "encoding=tis-620"),
    ],
)
def test_a_garbled_file_is_refused_with_its_cause_and_cure(content, cause):
    with pytest.raises(InputError, match=rf"a.txt:1: .*{cause}"):
        read("a.txt", content)


def test_a_garbled_record_is_named_and_can_be_taken_literally(vi):
    assert texts("a.txt", VNI, format="text") == [VNI]
    with pytest.warns(UserWarning, match=r"texts\[1\]:1: this looks like Vietnamese in the VNI"):
        list(vi.pipe(["Trời mưa.", VNI]))


@pytest.mark.parametrize(
    "text",
    [
        "Hoà và Toàn khoá xoá",
        "«Tôi là ai» ½ ¼ 5µm ©An",
        "Señor Müller, naïve Zoë",
        "เธอรักเธอนะ เธอมา",
    ],
)
def test_sound_text_is_not_taken_for_garbled(text):
    assert garbling(text) is None


@pytest.mark.slow
@pytest.mark.parametrize("ckpt", ["vi", "auto"])
def test_each_line_of_words_stands_beside_its_input_line(command, ckpt):
    lines = ["", "Trời mưa. Tôi về.", " ", "\u200b", "แมว", "một\u2028hai", "", ""]
    Path("a.txt").write_bytes("".join(f"{line}\r\n" for line in lines).encode())
    out = command("parse", "input=a.txt", "input_format=lines", "format=words", f"ckpt={ckpt}")[1]
    letters = [
        ["".join(filter(str.isalpha, line)) for line in side] for side in (out.splitlines(), lines)
    ]
    assert letters[0] == letters[1]
