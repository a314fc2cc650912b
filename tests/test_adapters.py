"""Each adapter, against the real library."""

import shutil
import subprocess
import sys
import unicodedata

import nltk
import pandas
import pytest
import spacy
from hypothesis import given
from hypothesis import strategies as st
from spacy import displacy
from spacy.matcher import DependencyMatcher

from tests.samples import analysis, phrase
from vnparse import InputError, Phrase
from vnparse.models.storage import BUNDLED

pytestmark = pytest.mark.slow

TEXT = "Học sinh đang đọc sách. Trời mưa."


@pytest.fixture(scope="module")
def nlp():
    nlp = spacy.blank("xx")
    nlp.add_pipe("vnparse")
    return nlp


def tokens(doc):
    return [(t.text, t.idx, t.pos_, t.head.idx, t.dep_) for t in doc if t.pos_ != "SPACE"]


def words(doc):
    return [
        (w.text, w.start, w.upos, s.words[w.head - 1].start, w.deprel)
        if w.head
        else (w.text, w.start, w.upos, w.start, "ROOT")
        for s in doc.sentences
        for w in s.words
    ]


@pytest.mark.filterwarnings("ignore:this text is in")
@given(st.lists(st.sampled_from([*TEXT.split(), *"  \n\t\u200b\xa0.😀", "\n\n"])).map("".join))
def test_a_spacy_doc_keeps_the_text_and_has_our_words_and_sentences(nlp, vi, text):
    doc, ours = nlp(text), vi(text)
    assert (doc.text, tokens(doc)) == (text, words(ours))
    assert len(list(doc.sents)) == (len(ours.sentences) or bool(text))


def test_spacy_matches_and_draws_the_trees(nlp):
    matcher, doc = DependencyMatcher(nlp.vocab), nlp(TEXT)
    verb = {"RIGHT_ID": "verb", "RIGHT_ATTRS": {"POS": "VERB"}}
    object_ = {"LEFT_ID": "verb", "REL_OP": ">", "RIGHT_ID": "o", "RIGHT_ATTRS": {"DEP": "obj"}}
    matcher.add("object", [[verb, object_]])
    assert [[doc[i].text for i in found] for _, found in matcher(doc)] == [["đọc", "sách"]]
    assert ">Học sinh<" in displacy.render(doc, jupyter=False)
    assert 0.5 < doc[0]._.confidence <= 1


def test_spacy_has_our_noun_chunks_and_norms(nlp, vi):
    text = "Trời mưa.\n\nTôi ko mua hai cái áo."
    doc, ours = nlp(text), vi(text)
    assert [chunk.text for chunk in doc.noun_chunks] == [chunk.text for chunk in ours.noun_chunks]
    by_sentence = [chunk for sentence in doc.sents for chunk in sentence.noun_chunks]
    assert by_sentence == list(doc.noun_chunks) != []
    assert not list(nlp("").noun_chunks)
    assert [t.norm_ for t in doc if not t.is_space] == [word.norm for word in ours.words]


def test_a_pipeline_with_auto_is_saved_and_loaded_even_over_another(nlp, tmp_path):
    auto = spacy.blank("xx")
    auto.add_pipe("vnparse", config={"ckpt": "auto"})
    nlp.to_disk(tmp_path)
    auto.to_disk(tmp_path)
    texts = ["Học sinh đọc sách.", "แมวกินปลา"]
    loaded = list(spacy.load(tmp_path).pipe(texts))
    assert list(map(tokens, loaded)) == [tokens(auto(text)) for text in texts]
    assert [chunk.text for chunk in loaded[1].noun_chunks] == ["แมว", "ปลา"]


def test_spacy_pipes_through_two_processes(nlp):
    pairs = [(f"Tôi đọc {number} cuốn sách.", number) for number in range(8)]
    expected = [(tokens(nlp(text)), number) for text, number in pairs]
    piped = nlp.pipe(pairs, as_tuples=True, n_process=2, batch_size=3)
    assert [(tokens(doc), number) for doc, number in piped] == expected


def test_a_saved_pipeline_loads_by_entry_point_without_the_original_model(tmp_path):
    shutil.copytree(BUNDLED / "th", tmp_path / "own")
    saved = spacy.blank("xx")
    saved.add_pipe("vnparse", config={"ckpt": str(tmp_path / "own"), "options": {"k": 2}})
    for _ in range(2):
        saved.to_disk(tmp_path / "saved")
    shutil.rmtree(tmp_path / "own")
    program = "import spacy; print(*spacy.load('saved')('แมวกินปลา'))"
    out = subprocess.check_output([sys.executable, "-Xutf8", "-c", program], cwd=tmp_path)
    assert out.decode().split() == ["แมว", "กิน", "ปลา"]


def test_phrase_trees_go_to_nltk_and_back():
    ours = phrase("(S (NP (N Học_sinh)) (VP (V đọc) (X -LRB-)))")
    assert ours.to_nltk().pos() == [("Học sinh", "N"), ("đọc", "V"), ("(", "X")]
    assert Phrase.from_nltk(ours.to_nltk()) == ours
    written = "(S (NP (N mưa)) (V rơi))"
    assert str(Phrase.from_nltk(nltk.Tree.fromstring(written))) == written
    assert phrase(written).to_nltk() == nltk.Tree.fromstring(written)


@pytest.mark.parametrize("brackets", ["(S (NP con mèo))", "(S (NP ))", "(S a (N b))"])
def test_an_nltk_tree_with_untagged_words_is_refused(brackets):
    with pytest.raises(InputError, match="one word, or only phrases"):
        Phrase.from_nltk(nltk.Tree.fromstring(brackets))


def test_underscored_words_go_out_and_come_back(vi, command):
    sentence = vi(unicodedata.normalize("NFD", "Học \t sinh đang đọc sách.")).sentences[0]
    assert sentence.underscored() == "Học_sinh đang đọc sách ."
    again = vi(sentence.underscored(), input_format="words").sentences[0]
    assert [row[1:] for row in analysis(again)] == [row[1:] for row in analysis(sentence)]
    assert command("parse", f"text={TEXT}", "format=words")[1] == f"{again.text}\nTrời mưa .\n"


def test_rows_make_a_data_frame_that_joins_words_to_their_heads(vi):
    frame = pandas.DataFrame(vi(TEXT).rows())
    arcs = frame.merge(frame, left_on=["sentence", "head"], right_on=["sentence", "word"])
    subjects = arcs.query("deprel_x == 'nsubj'")[["text_x", "text_y"]]
    assert subjects.to_numpy().tolist() == [["Học sinh", "đọc"], ["Trời", "mưa"]]
