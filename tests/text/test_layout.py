import textwrap
import unicodedata

import pytest

from vnparse.text.language import load_language
from vnparse.text.sentences import score_by_punctuation, sentence_spans
from vnparse.text.units import UnitTokenizer

VI = UnitTokenizer(load_language("vi"))
PROSE = [
    "Sáng hôm qua, đoàn công tác của Bộ Y tế đã đến thăm Bệnh viện Chợ Rẫy và làm việc với ông "
    "Trần Văn Bình về kế hoạch mở rộng khoa cấp cứu trong năm tới.",
    "Theo bản kế hoạch, bệnh viện sẽ có thêm 250 giường, một bãi đáp trực thăng và hai phòng mổ "
    "đạt chuẩn của Tổ chức Y tế Thế giới.",
]


def split(text):
    units = VI.tokenize(text)
    spans = sentence_spans(score_by_punctuation(units, VI, text))
    return [text[units.starts[span][0] : units.ends[span][-1]] for span in spans]


@pytest.mark.parametrize("form", ["NFC", "NFD"])
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize(
    "lines",
    [
        [
            "Mục 2",
            "THỦ TỤC ĐĂNG KÝ",
            "Điều 15. Hồ sơ",
            "1. Hồ sơ gồm có:",
            "a) đơn xin;",
            "b) ảnh.",
        ],
        ["Nguyên liệu", "- thịt ba chỉ", "- nước mắm", "Bước 1: Ướp thịt", "Bước 2. Kho nhỏ lửa"],
        ["Họ tên: Lê Thị Hoa", "Ngày sinh: 02/03/1990", "Nơi ở: Hải Phòng"],
        ["[09:15] Hoa: trưa ăn gì", "[09:16] Nam: bún chả đi"],
        ["tối nay rảnh không", "đi xem phim nhé", "tớ mua vé"],
        ["Mưa lớn gây ngập nhiều tuyến phố", "Hà Nội ngập nặng sau trận mưa kéo dài suốt đêm qua."],
        ["## Cách dùng", "gõ lệnh sau vào cửa sổ."],
        ["Sữa tươi", "Bánh mì", "Trứng gà"],
        ["Thân gửi anh Tuấn,", "Em gửi anh bản báo cáo tháng này.", "Trân trọng"],
    ],
)
def test_headings_items_fields_and_messages_are_sentences_of_their_own(lines, ending, form):
    lines = [unicodedata.normalize(form, line) for line in lines]
    assert split(ending.join(lines)) == lines


@pytest.mark.parametrize("width", range(32, 100, 3))
def test_a_wrapped_paragraph_joins_at_any_width(width):
    found = split(textwrap.fill(" ".join(PROSE), width))
    assert [" ".join(sentence.split()) for sentence in found] == PROSE


def test_a_short_wrapped_paragraph_joins_where_its_lines_open_with_names():
    text = (
        "Theo báo cáo của Ủy ban nhân dân tỉnh, trong năm qua\n"
        "Việt Nam đã xuất khẩu hơn bảy triệu tấn gạo sang\n"
        "Philippines và nhiều nước khác."
    )
    assert split(text) == [text]


def test_a_heading_and_wrapped_items_are_told_apart_in_one_block():
    items = [f"{number}. {text[:-1]}" for number, text in enumerate(PROSE, 1)]
    found = split("\n".join(["Tin y tế", *(textwrap.fill(item, 60) for item in items)]))
    assert [" ".join(sentence.split()) for sentence in found] == ["Tin y tế", *items]


@pytest.mark.parametrize(
    "sentences",
    [
        ["Anh ấy có nhóm máu O.", "Mẹ anh cũng vậy."],
        ["Lớp tôi ở dãy B.", "Phòng học rất rộng."],
        ["Cần mua gạo, muối, v.v...", "Sau đó về nhà."],
        ["Có bút, thước v.v.", "Tất cả đều mới."],
        ["PGS.TS. Lê V. An và ThS.BS. Hà đến dự.", "Bà T. Hương vắng mặt."],
        ["Thuyết của A. Einstein rất nổi tiếng.", "John F. Kennedy cũng biết."],
        ["Công an đã gặp anh K.", "Sau đó anh về."],
        ["Ngon quá! 😋", "Mai ăn tiếp 👍👍", "Ai đi không?"],
        ["Tôi yêu ❤️ Đà Lạt lắm."],
        ["Câu 1. Ai đến?", "II. Bài tập."],
    ],
)
def test_stops_after_letters_abbreviations_and_emoji(sentences):
    assert split(" ".join(sentences)) == sentences


@pytest.mark.parametrize(
    "lines",
    [
        ["วิธีใช้", "1. เปิดฝาขวด", "2. เทน้ำลงในแก้ว", "ข้อ 3 เก็บในที่เย็น"],
        ["ชื่อ: มาลี", "อายุ: 30 ปี"],
        ["กินข้าวหรือยังครับ", "ผมรออยู่หน้าบ้านนะ"],
        ["ประกาศวันหยุด", "บริษัทจะหยุดทำการในวันจันทร์หน้าเนื่องจากเป็นวันหยุดราชการ"],
    ],
)
def test_thai_lines_are_sentences_of_their_own(th, lines):
    assert [sentence.text for sentence in th("\n".join(lines)).sentences] == lines


@pytest.mark.parametrize("width", [36, 41, 47, 55])
def test_wrapped_thai_parses_as_if_it_had_no_breaks(th, width):
    text = (
        "รัฐบาลได้จัดสรรงบประมาณเพิ่มเติมเพื่อช่วยเหลือเกษตรกรที่ได้รับผลกระทบจากภัยแล้ง"
        "ในพื้นที่ภาคตะวันออกเฉียงเหนือของประเทศไทยตลอดช่วงหลายเดือนที่ผ่านมา"
    )
    wrapped = "\n".join(text[start : start + width] for start in range(0, len(text), width))
    found, clean = ([(w.norm, w.head) for w in th(own).words] for own in (wrapped, text))
    assert found == clean


def test_marks_end_thai_sentences_and_abbreviations_do_not(th):
    sentences = ["ราคาเท่าไร?", "แพงมาก!!", "เขาเกิดที่จ.น่าน.", "ฉันจะไป"]
    assert [sentence.text for sentence in th(" ".join(sentences)).sentences] == sentences


MARKERS = [
    "1.",
    "12)",
    "(a)",
    "đ)",
    "IV.",
    "2.3.",
    "-",
    "•",
    "###",
    "Điều 9.",
    "Bước 3:",
    "Phụ lục A.",
    "[10:05]",
]


@pytest.mark.parametrize("marker", MARKERS)
def test_a_marker_hangs_from_the_root_and_changes_nothing_in_its_clause(vi, marker):
    clause = "Ghi tên vào sổ."
    (sentence,), plain = vi(f"{marker} {clause}").sentences, vi(clause).words
    count = len(sentence.words) - len(plain)
    own, rest = sentence.words[:count], sentence.words[count:]
    assert "".join(word.text for word in own).replace(" ", "") == marker.replace(" ", "")
    assert {word.deprel for word in own} <= {"discourse", "nummod", "punct"}
    shifted = [(w.text, w.head and w.head - count, w.deprel) for w in rest]
    assert shifted == [(w.text, w.head, w.deprel) for w in plain]


def test_a_marker_keeps_a_word_of_two_syllables_whole(vi):
    words = vi("Ví dụ II. Trời mưa.").words
    assert [(word.text, word.norm) for word in words[:2]] == [("Ví dụ", "Ví dụ"), ("II", "II")]


@pytest.mark.parametrize("decoder", ["cyk", "pcfg", "ltag"])
def test_phrase_trees_and_derivations_hold_the_marker(vi, decoder):
    (sentence,) = vi("Điều 2. Học sinh đọc sách.", decoder=decoder, k=2, explain=True).sentences
    for analysis in (sentence, *sentence.alternatives):
        words = [word.text for word in analysis.words]
        assert [leaf.word for leaf in analysis.tree.leaves()] == words
        assert all(word.explanation for word in analysis.words)
        if analysis.derivation:
            assert analysis.derivation.derived_tree() == analysis.tree
