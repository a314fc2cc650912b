import itertools
import math
import unicodedata

import pytest

import vnparse
from tests.formats.test_formats import RICH
from tests.samples import analysis, conllu, structure
from vnparse.evaluation.inputs import running_text, typed
from vnparse.evaluation.measures import attachments, calibration_error
from vnparse.evaluation.official import official_scores
from vnparse.training.data.treebank import Splits, read_split

TEXT = "Hà Nội là thủ đô của Việt Nam. Học sinh đang đọc sách ở thư viện."


def words(doc):
    return [word.text for sentence in doc.sentences for word in sentence.words]


def test_vietnamese_text_gets_words_tags_and_trees(vi):
    first, second = vi(TEXT).sentences
    assert [word.text for word in first.words] == ["Hà Nội", "là", "thủ đô", "của", "Việt Nam", "."]
    assert analysis(second)[0] == ("Học sinh", "NOUN", 3, "nsubj")
    assert TEXT[second.start : second.end] == second.text == "Học sinh đang đọc sách ở thư viện."


def test_thai_text_gets_words_tags_and_trees(th):
    assert analysis(th("แมวกินปลา").sentences[0]) == [
        ("แมว", "NOUN", 2, "nsubj"),
        ("กิน", "VERB", 0, "root"),
        ("ปลา", "NOUN", 2, "obj"),
    ]


def test_thai_sentences_end_at_some_spaces_and_not_at_others(th):
    sentences = ["รัฐบาลประกาศนโยบายใหม่เมื่อวันที่ 5 มกราคม 2566", "ผมชอบอ่านหนังสือที่ห้องสมุดทุกวัน"]
    assert [sentence.text for sentence in th(" ".join(sentences)).sentences] == sentences


@pytest.mark.parametrize(
    ("variant", "clean"),
    [
        (unicodedata.normalize("NFD", TEXT), TEXT),
        ("Chị Thuỷ học hoá học.", "Chị Thủy học hóa học."),
        ("Ở quê , trời mưa ( rất to ) .", "Ở quê, trời mưa (rất to)."),
        ("Sinh\u00a0viên đọc\u200b\r\nsách.", "Sinh viên đọc sách."),
    ],
)
def test_spelling_and_spacing_do_not_change_the_parse(vi, variant, clean):
    assert structure(vi(variant)) == structure(vi(clean))


def test_addresses_and_emoji_are_words_of_their_own(vi):
    found = words(vi("Xem https://example.org/a?b=1 nhé 👨‍👩‍👧 Hà Nội :))"))
    assert {"https://example.org/a?b=1", "👨‍👩‍👧", ":))"} <= set(found)


def test_batching_changes_nothing_and_keeps_the_order(vi):
    texts = [TEXT, "", "Chào.", "Tôi đi học, " * 30, "Mưa.\n\nNắng"]
    docs = list(vi.pipe(texts))
    assert [doc.text for doc in docs] == texts
    assert list(map(structure, docs)) == [structure(vi(text)) for text in texts]


def test_pipe_is_lazy(vi):
    assert next(vi.pipe(itertools.repeat(" " * 5000 + TEXT))).sentences


@pytest.mark.slow
def test_lines_are_never_split_and_overlong_ones_are_refused(vi):
    assert len(vi(f"{TEXT}\n\n...\n{'tôi đi học ' * 200}", input_format="lines").sentences) == 3
    with pytest.raises(vnparse.InputError, match=r"text:2: .* raise max_units"):
        vi("a\n" + "b " * 2001, input_format="lines")


def test_given_words_are_kept_however_long(vi):
    line = "Học sinh_đọc một_hai_ba_bốn_năm_sáu_bảy_tám https://a.vn."
    assert words(vi(line, input_format="words")) == line.split()


def test_conllu_input_keeps_what_is_not_predicted(vi):
    def kept(text):
        return [
            row[:3] + row[5:6] + row[8:] for row in (line.split("\t") for line in text.split("\n"))
        ]

    assert kept(conllu(vi(RICH, input_format="conllu", confidence=False).sentences)) == kept(RICH)


@pytest.mark.parametrize("decoder", ["lattice", "eisner", "mst"])
def test_k_best_analyses_are_distinct_ranked_probabilities(vi, decoder):
    best = vi(TEXT, k=5, decoder=decoder).sentences[0]
    ranked = [best, *best.alternatives]
    scores = [sentence.score for sentence in ranked]
    assert len({tuple(analysis(sentence)) for sentence in ranked}) == 5
    assert scores == sorted(scores, reverse=True)
    assert 0.2 < sum(map(math.exp, scores)) <= 1.001
    assert analysis(best) == analysis(vi(TEXT, decoder=decoder).sentences[0])


def test_k_best_analyses_may_differ_in_their_words(vi):
    best = vi("Học sinh học sinh học.", k=30).sentences[0]
    assert len({tuple(word.text for word in each.words) for each in best.alternatives}) > 1


def test_confidence_is_computed_only_when_wanted(vi):
    assert vi(TEXT, confidence=False).sentences[0].words[0].confidence is None
    assert "%" in vi(TEXT)._repr_html_()


@pytest.mark.parametrize("mode", ["prefer", "force"])
@pytest.mark.parametrize("decoder", ["lattice", "eisner"])
def test_dictionary_words_are_used(vi, th, mode, decoder):
    options = {"dictionary_mode": mode, "decoder": decoder}
    long = "Học sinh đang đọc sách ở thư viện"
    assert "đang đọc" not in words(vi(TEXT))
    assert "đang đọc" in words(vi(TEXT, dictionary=["ĐANG ĐỌC"], **options))
    assert long in words(vi(TEXT, dictionary=[long], **options))
    assert words(th("แมวกินปลา", dictionary=["กินปลา"], **options)) == ["แมว", "กินปลา"]


def test_a_forced_word_wins_even_against_the_grain(vi):
    assert "Nội là thủ" in words(vi(TEXT, dictionary=["nội là thủ"], dictionary_mode="force"))


def test_text_in_the_wrong_script_names_the_right_model(vi, th):
    with pytest.warns(UserWarning, match="ckpt=th"):
        vi("นักเรียนอ่านหนังสือ")
    with pytest.warns(UserWarning, match="ckpt=vi"):
        th(TEXT)


def test_unknown_options_are_refused(vi):
    with pytest.raises(vnparse.InputError, match="unknown key 'kk'"):
        vi(TEXT, kk=2)
    with pytest.raises(TypeError, match="many texts"):
        vi.pipe(TEXT)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("language", "name", "learned", "floor"),
    [("vi", "ud-vietnamese-vtb", 0.8, 0.64), ("th", "ud-thai-tud", 0, 0.58)],
)
def test_bundled_models_stay_accurate_and_calibrated_on_dev(
    treebanks, language, name, learned, floor
):
    parser, dev = vnparse.load(language), read_split(treebanks / name, "dev")
    gold = Splits([], dev, []).learning_dev(learned).dev
    for source in (gold, [typed(sentence, language == "vi") for sentence in gold]):
        parsed = parser(running_text(source)).sentences
        assert official_scores(gold, parsed)["LAS"].f1 > floor
        assert calibration_error(*attachments(gold, parsed)) < 0.05
    pipeline = parser(running_text(gold), decoder="mst").sentences
    assert calibration_error(*attachments(gold, pipeline)) < 0.05
