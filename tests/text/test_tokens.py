import csv
import unicodedata

import pytest

from vnparse.text.language import load_language
from vnparse.text.units import UnitTokenizer, lone_units
from vnparse.training.data.word_lists import with_abbreviations
from vnparse.training.settings import Lexicon

VI, TH = UnitTokenizer(load_language("vi")), UnitTokenizer(load_language("th"))


def whole_words(tokenizer, text):
    units = tokenizer.tokenize(text)
    return [units.texts[index] for index in lone_units(units)]


CODES = [
    *("37/2021/NĐ-CP", "215/QĐ-UBND", "59/2020/QH14", "05-CT/TW", "51F-678.90", "2-9-1945"),
    *("Su-30MK2", "ki-lô-mét", "ô-tô", "Pa-ri", "Coca-Cola", "USB-C", "SARS-CoV-2", "A/H1N1"),
    *("C#", "Notepad++", "R&D", "PM10.5", "v2.0.1", "#mua_sắm2024", "@quan.an_ngon", "t.me/abc"),
]


@pytest.mark.parametrize("form", ["NFC", "NFD"])
@pytest.mark.parametrize("code", CODES)
def test_a_code_is_one_word_wherever_it_stands(code, form):
    code = unicodedata.normalize(form, code)
    for text in (f"xem {code} nhé", f"xem ({code}),", f"{code}."):
        assert whole_words(VI, text) == [code]


@pytest.mark.parametrize(
    ("text", "units"),
    [
        ("Huế-Đà Nẵng", "Huế - Đà Nẵng"),
        ("Nga-Trung", "Nga - Trung"),
        ("5-7 ngày, 9h-11h", "5 - 7 ngày , 9h - 11h"),
        ("250USD hay EUR30, 90.000VNĐ, 15000đ", "250 USD hay EUR 30 , 90.000 VNĐ , 15000 đ"),
        ("số #1", "số # 1"),
    ],
)
def test_routes_ranges_and_prices_come_apart(text, units):
    assert VI.tokenize(text).texts == units.split()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("สมัครที่www.shop.co.th/a?b=1ภายในวันนี้", ["www.shop.co.th/a?b=1"]),
        ("แอด@cafe_99ได้เลย #กาแฟดี", ["@cafe_99", "#กาแฟดี"]),
        ("ใช้Wi-Fiฟรี 300THB", ["Wi-Fi", "THB"]),
        ("มีไว-ไฟวันเสาร์-อาทิตย์", ["ไว-ไฟ"]),
        ("เกิดเมื่อ 3 มี.ค.พ.ศ.2530", ["มี.ค.พ.ศ."]),
        ("บ้านอยู่อ.ปายห่าง 12 กม. จากกทม.", ["อ.", "กม.", "กทม."]),
        ("ยาวสามเมตร. ฉันชอบกิน.", [".", "."]),
    ],
)
def test_thai_addresses_codes_and_abbreviations_part_from_the_letters_around(text, words):
    assert whole_words(TH, text) == words


def test_training_adds_the_abbreviations_of_a_list(treebanks):
    file = treebanks / "words/th-abbreviations/data.csv"
    keys = dict.fromkeys(("borrow", "corpus", "words", "credit"))
    settings = Lexicon(**keys, size=1, vector_size=1, abbreviations=file)
    tokenizer = UnitTokenizer(with_abbreviations(TH.language, settings))
    with file.open(encoding="utf-8") as rows:
        listed = [row[0].strip() for row in csv.reader(rows) if row[0].strip().endswith(".")]
    assert len(listed) > 200
    for short in listed:
        assert whole_words(tokenizer, f"ไปที่{short}แล้ว") == [short]
        assert whole_words(tokenizer, f"ไปที่ {short} แล้ว") == [short]
