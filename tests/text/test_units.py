import unicodedata
from random import Random

import pytest
import regex
from hypothesis import given
from hypothesis import strategies as st

from vnparse.text.chunks import ChunkSplitter, splits_by_chunks
from vnparse.text.dictionary import Dictionary
from vnparse.text.language import load_language
from vnparse.text.sentences import LONGEST_SENTENCE, score_by_punctuation, sentence_spans
from vnparse.text.spacing import as_typed
from vnparse.text.units import KEY, UnitTokenizer
from vnparse.text.windows import even_windows, windows

VI, TH = UnitTokenizer(load_language("vi")), UnitTokenizer(load_language("th"))


@pytest.mark.parametrize(
    ("tokenizer", "text", "units"),
    [
        (VI, "cam,táo (nho).", "cam , táo ( nho ) ."),
        (VI, "tăng 0,25% từ 15/3/2024...", "tăng 0,25 % từ 15/3/2024 ..."),
        (VI, "ở https://a.vn/b?c=1&d=2, hoi@a.org.", "ở https://a.vn/b?c=1&d=2 , hoi@a.org ."),
        (VI, "bao_cao_2024.txt hay:)) 👨‍👩‍👧🏖️", "bao_cao_2024.txt hay :)) 👨‍👩‍👧 🏖️"),
        (TH, "แม่ทำกับข้าว", "แม่ ทำ กับ ข้า ว"),
        (TH, "ใช้iPhoneเวลา 18:30น.", "ใช้ iPhone เว ลา 18:30 น."),
    ],
)
def test_units_follow_spelling(tokenizer, text, units):
    assert tokenizer.tokenize(text).texts == units.split()


@pytest.mark.slow
@pytest.mark.parametrize("tokenizer", [VI, TH])
@given(text=st.text() | st.text("aếĐ1.,:) _@เกัํ่าๆ\n\u200b\u0301"))
def test_units_slice_the_text_and_leave_out_nothing_visible(tokenizer, text):
    units = tokenizer.tokenize(text)
    assert [text[a:b] for a, b in zip(units.starts, units.ends, strict=True)] == units.texts
    gaps = [text[a:b] for a, b in zip([0, *units.ends], [*units.starts, None], strict=True)]
    assert regex.fullmatch(r"[\s\p{Cc}\p{Cf}]*", "".join(gaps))


@pytest.mark.parametrize(
    ("tokenizer", "variant", "clean"),
    [
        (VI, "Thuỷ HOÁ khoẻ quý hoàn", "Thủy HÓA khỏe quý hoàn"),
        (VI, unicodedata.normalize("NFD", "Việt Nam ở đâu"), "Việt Nam ở đâu"),
        (VI, "Ðường “đi”…", 'Đường "đi"...'),
        (VI, "LBKT rẻ RBKT", "( rẻ )"),
        (TH, "เเมวทํานํ้า", "แมวทำน้ำ"),
    ],
)
def test_spelling_variants_look_the_same_to_a_model(tokenizer, variant, clean):
    units = tokenizer.tokenize(variant)
    assert list(map(tokenizer.normalise, units.texts)) == tokenizer.tokenize(clean).texts
    assert units.features.tolist() == tokenizer.tokenize(clean).features.tolist()


def test_case_is_a_feature_and_not_part_of_the_key():
    features = VI.tokenize("hà Hà HÀ").features
    assert len(set(features[:, KEY])) == 1
    assert len(set(map(tuple, features[:, 1:]))) == 3


def test_given_words_may_join_syllables_with_underscores():
    units, words = VI.cut_words("học_sinh _ đi", [(0, 8), (9, 10), (11, 13)])
    assert units.texts == ["học", "sinh", "_", "đi"]
    assert words.tolist() == [[0, 2], [2, 3], [3, 4]]


def split(text):
    units = VI.tokenize(text)
    spans = sentence_spans(score_by_punctuation(units, VI))
    return [text[units.starts[span][0] : units.ends[span][-1]] for span in spans]


@pytest.mark.parametrize(
    "sentences",
    [
        ["PGS. TS. Lan dạy ở TP. Huế.", "Cô ấy rất bận."],
        ["Anh hỏi: “Đi đâu?”", '"Về nhà."', "Thế thôi!"],
        ['Anh hỏi : " Đi đâu ? " .', '" Về nhà " .'],
        ["Giá là 25 . 000 đồng ở TP . HCM .", "Ông H. Nam mua."],
        ["trời mưa.", "tôi ở nhà... và ngủ."],
        ["chợ có bán rau, cá, thịt, gạo...", "mẹ mua cá.", '"tươi lắm".', "- vâng."],
        ["Chợ có bán rau, cá, thịt, gạo... và cả hoa."],
        ['" Tôi về nhà . " anh nói .'],
        ["1. Mở cửa.", "2. Bật đèn."],
        ['"Đi đâu?" anh hỏi.'],
    ],
)
def test_sentences_end_where_a_reader_ends_them(sentences):
    assert split(" ".join(sentences)) == sentences


def test_endless_text_is_cut_at_commas():
    pieces = split("một hai ba bốn năm sáu, " * 200)
    assert all(
        piece.endswith(",") and len(VI.tokenize(piece)) <= LONGEST_SENTENCE for piece in pieces
    )


def test_treebank_tokens_are_respaced_as_people_type():
    forms, spaces = as_typed(["Giá", ":", '"', "1 , 5", '"', "(", "rẻ", ")", "."])
    assert "".join(f + " " * s for f, s in zip(forms, spaces, strict=True)) == 'Giá: "1,5" (rẻ). '


@given(st.integers(0, 200), st.integers(1, 40))
def test_the_kept_parts_of_windows_tile_the_sequence(length, size):
    items = list(range(length))
    assert [i for window, kept in windows(length, size) for i in items[window][kept]] == items
    assert all(len(items[window]) <= size for window, _ in windows(length, size))


def test_a_dictionary_ignores_case_but_not_digits():
    dictionary = Dictionary(["hoá học", "học sinh", "Quận_1", ""], VI)
    units = VI.tokenize("Hóa học sinh quận 1 quận 2")
    assert dictionary.matches(units, overlapping=True).tolist() == [[0, 2], [1, 3], [3, 5]]
    assert dictionary.matches(units, overlapping=False).tolist() == [[0, 2], [3, 5]]


PARTS = [
    *" \t\n\r\u00a0\u200b\u200d\x07\u0301.,:/-_#@&+()^<=!😀ก",
    *("  ", " . ", "1", "000", "12", "a", "ế", "Việt", "Mỹ", "C", "USD", "đ", "k", "TT", "Ⅻ"),
    *("www.", "com", ".NET", ":D", "<3", "http://", "ko"),
]


@pytest.mark.slow
@pytest.mark.parametrize("code", ["vi", "generic"])
def test_splitting_by_chunks_gives_what_the_pattern_gives(code):
    language, random = load_language(code), Random(0)
    pattern = UnitTokenizer(language)._unit
    splitter = ChunkSplitter(pattern)
    assert splits_by_chunks(language)
    assert not splits_by_chunks(language.model_copy(update={"own_units": ["a b"]}))
    for _ in range(5000):
        parts = random.choices(PARTS + [" "] * 12, k=random.randrange(10))
        for text in ("".join(parts), "1 . 000".join(parts[:3])):
            assert splitter.split(text) == pattern.split(text)


@given(length=st.integers(0, 200), size=st.integers(12, 40))
def test_even_windows_keep_every_place_once_and_with_its_context(length, size):
    places, kept_places = range(length), []
    for window, kept in even_windows(length, size, 5):
        own = places[window][kept]
        assert len(places[window]) <= size
        assert (window.start, window.stop) == (max(0, own.start - 5), min(length, own.stop + 5))
        kept_places += own
    assert kept_places == list(places)
