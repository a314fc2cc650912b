import pickle
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

import vnparse
from vnparse.models.storage import load_model
from vnparse.text.language import load_language
from vnparse.text.units import KEY, UnitTokenizer

VI, TH = UnitTokenizer(load_language("vi")), UnitTokenizer(load_language("th"))


def read(tokenizer, text):
    return [tokenizer.normalise(unit) for unit in tokenizer.tokenize(text).as_read]


@pytest.mark.parametrize(
    ("tokenizer", "typed", "meant"),
    [
        (VI, "Trờiiii nónggg quááá, cứuuu", "Trời nóng quá, cứu"),
        (VI, "đeeeẹp lắmm nhaa NGONNN", "đẹp lắm nha NGON"),
        (VI, "Ko sao, mik cx làm đc rùi", "Không sao, mình cũng làm được rồi"),
        (VI, "ăn j chưa, đi vs tớ k", "ăn gì chưa, đi với tớ không"),
        (VI, unicodedata.normalize("NFD", "làm đc rùi, hoá ra kooo"), "làm được rồi, hóa ra không"),
        (VI, "\x1b[1;31mLỗi\x1b[0m: hết chỗ", "Lỗi: hết chỗ"),
        (TH, "น่ารักจังงงง ชอบบบบบ ค่าาา ดีๆๆๆ", "น่ารักจัง ชอบ ค่า ดีๆ"),
        (TH, "แบบบบบนี้ดีมากกกกว่า", "แบบนี้ดีมากกว่า"),
        (TH, "ค าแนะน าเรื่องน้ าตาล", "คำแนะนำเรื่องน้ำตาล"),
        (TH, "ป\uf705าไม\uf70bฝ\uf710\uf713งเป\uf712นป\uf702", "ป่าไม้ฝั่งเป็นปี"),
        (TH, "ด้วยกั\nนที่โรงเ\nรียน", "ด้วยกันที่โรงเรียน"),
    ],
)
def test_the_model_reads_what_was_meant(tokenizer, typed, meant):
    assert read(tokenizer, typed) == tokenizer.tokenize(meant).texts
    assert (
        tokenizer.tokenize(typed).features.tolist() == tokenizer.tokenize(meant).features.tolist()
    )


@pytest.mark.parametrize(
    ("tokenizer", "text"),
    [
        (VI, "thế kỷ XVIII, www, free pass, Hawaii, xoong, hưu, 1000"),
        (VI, "giá 50 k, vitamin k, bán kính r, x = k + 1, Ko Samui, DC, Anh vs Pháp, bít tết"),
        (TH, "แบบบ้าน ระบบบริการ รอออก ถนนนี้ งงงวย"),
    ],
)
def test_right_spellings_that_look_like_chat_stay(tokenizer, text):
    assert read(tokenizer, text) == tokenizer.tokenize(text).texts


def test_a_short_form_of_several_syllables_has_the_key_of_their_word(vi):
    model = load_model("vi")
    (key,) = VI.tokenize("ntn").features[:, KEY]
    assert key == model.word_hashes(["như thế nào"], VI)[0]


@given(st.text("กนงบาำเั่ ๆ\n\uf70b\x1b[0m"))
def test_repairs_keep_offsets_in_order_and_in_the_users_text(text):
    units = TH.tokenize(text)
    assert [text[a:b] for a, b in zip(units.starts, units.ends, strict=True)] == units.texts
    assert (units.starts[1:] >= units.ends[:-1]).all()


def test_given_words_are_repaired_too_unless_one_would_vanish():
    units, words = TH.cut_words("ท างานมากกก", [(0, 6), (6, 11)])
    assert [units.as_read[a:b] for a, b in words] == [["ทำ", "งา", "น"], ["มา", "ก"]]
    assert TH.cut_words("มากกก", [(0, 3), (3, 5)])[1].tolist() == [[0, 2], [2, 4]]


def test_a_word_keeps_the_users_characters_and_has_the_models_as_its_norm(vi, th):
    words = vi("Cảm  ơnnn, mik ko hoá đâu").words
    assert [(w.text, w.norm) for w in words if w.text != w.norm] == [
        ("Cảm  ơnnn", "Cảm ơn"),
        ("mik", "mình"),
        ("ko", "không"),
        ("hoá", "hóa"),
    ]
    assert "".join(word.norm for word in th("ดื่มน้ ามากกกก").words) == "ดื่มน้ำมาก"
    given_words = vi("học_sinh ko đi", input_format="words").words
    assert [word.norm for word in given_words] == ["học sinh", "không", "đi"]


def test_a_word_pickled_before_norms_existed_has_none():
    state = {"text": "a", "start": 0, "end": 1}
    word = vnparse.Word.__new__(vnparse.Word)
    word.__setstate__((None, state))
    assert word.norm is None
    assert pickle.loads(pickle.dumps(vnparse.Word("a", 0, 1, norm="b"))).norm == "b"


@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_model_keeps_the_units_and_spelling_that_it_learned(version, request):
    model = load_model(request.config.rootpath / f"tests/models/format-{version}/neural")
    assert read(UnitTokenizer(model.config.language), "ko vắc-xin ơnnn") == [
        "ko",
        "vắc",
        "-",
        "xin",
        "ơnnn",
    ]


def test_only_words_of_a_plausible_length_are_unstretched():
    assert read(VI, "ơ" + "n" * 40) == ["ơn"]
    assert len(read(VI, "ơ" + "n" * 5000)[0]) >= 5000
