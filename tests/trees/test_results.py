"""Docs, sentences and words as Python objects. No model is needed."""

import copy
import gc
import json
import pickle
from dataclasses import asdict, fields, replace
from pathlib import Path

import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.samples import THAI, VIETNAMESE, sentence, sentences
from vnparse import Doc, Sentence, Word
from vnparse.formats.terminal import write_trees
from vnparse.trees.document import NO_SPACE, laid_out

SHOPPING = "Mẹ/NOUN/2/nsubj mua/VERB/0/root rau/NOUN/2/obj ở/ADP/5/case siêu_thị/NOUN/2/obl"


def texts(items):
    return [item.text for item in items]


@pytest.fixture
def doc():
    return Doc("text", sentences(VIETNAMESE)[:3])


@st.composite
def trees(draw):
    order = draw(st.permutations(range(1, draw(st.integers(1, 9)) + 1)))
    heads = {word: draw(st.sampled_from(order[:at] or [0])) for at, word in enumerate(order)}
    tags, labels = st.sampled_from(["NOUN", "ADJ"]), st.sampled_from(["nmod", "amod", "case"])
    return laid_out(
        Word("a", 0, 0, draw(tags), None, heads[n], draw(labels)) for n in sorted(heads)
    )


def test_docs_hold_sentences_and_sentences_hold_words(doc):
    assert (len(doc), list(doc), doc[1:]) == (3, doc.sentences, doc.sentences[1:])
    assert (len(doc[0]), list(doc[0]), doc[0][-1].text) == (4, doc[0].words, ".")
    assert doc.words == doc[0].words + doc[1].words + doc[2].words
    assert Doc("", [])
    assert Sentence([], "")


def test_reprs_are_short_and_printing_gives_the_text(doc):
    assert repr(doc[0][0]) == "Word('Học sinh', upos='NOUN', head=2, deprel='nsubj')"
    assert repr(doc[0]) == "Sentence('Học sinh đọc sách .', words=4)"
    assert len(repr(Doc("a" * 1000, doc.sentences))) < 80
    assert list(map(str, [doc, doc[0], doc[0][0]])) == ["text", doc[0].text, "Học sinh"]
    assert ">Học sinh<" in doc[0]._repr_html_()


def test_a_tree_can_be_walked():
    tree = sentence(SHOPPING)
    assert (tree.root.text, tree.root.id, tree.root.parent) == ("mua", 2, None)
    assert texts(tree.root.children) == ["Mẹ", "rau", "siêu thị"]
    assert texts(tree[4].subtree) == ["ở", "siêu thị"]
    assert tree[3].parent is tree[4]


@given(trees())
def test_a_subtree_is_the_words_whose_parents_lead_to_it(tree):
    def line_of(word):
        return [word.id, *line_of(word.parent)] if word else []

    assert [word.id for word in tree] == list(range(1, len(tree) + 1))
    for top in tree:
        assert [w.id for w in top.subtree] == [w.id for w in tree if top.id in line_of(w)]


@given(trees())
def test_noun_chunks_never_overlap_and_hold_every_noun(tree):
    ids = [word.id for chunk in tree.noun_chunks for word in chunk]
    assert ids == sorted(set(ids))
    assert {word.id for word in tree if word.upos == "NOUN"} <= set(ids)
    assert all(tree.text[chunk.start : chunk.end] == chunk.text for chunk in tree.noun_chunks)


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (SHOPPING, ["Mẹ", "rau", "siêu thị"]),
        (
            "hai/NUM/3/nummod cuốn/NOUN/3/clf sách/NOUN/0/root rất/ADV/5/advmod hay/ADJ/3/amod "
            "của/ADP/7/case tôi/PRON/3/nmod:poss và/CCONJ/9/cc bút/NOUN/3/conj",
            ["hai cuốn sách rất hay", "tôi", "bút"],
        ),
        ("Bà_Rịa/PROPN/0/root -/PUNCT/3/punct Vũng_Tàu/PROPN/1/flat", ["Bà Rịa - Vũng Tàu"]),
        ("Lan/PROPN/4/nsubj cũng/ADV/4/advmod là/AUX/4/cop bạn/NOUN/0/root", ["Lan", "bạn"]),
        ("người/NOUN/0/root bán/VERB/1/acl", ["người bán"]),
        ("người/NOUN/0/root bán/VERB/1/acl rau/NOUN/2/obj", ["người", "rau"]),
    ],
)
def test_a_noun_chunk_ends_at_a_preposition_a_conjunction_or_a_clause(words, expected):
    assert texts(sentence(words).noun_chunks) == expected


@pytest.mark.slow
def test_words_outlive_their_sentence():
    word, words = sentence(SHOPPING)[3], sentence(SHOPPING).words
    gc.collect()
    assert word.parent.parent.text == words[3].parent.parent.text == "mua"


@pytest.mark.slow
def test_results_are_freed_without_the_garbage_collector():
    gc.collect()
    gc.disable()
    try:
        doc = Doc("", sentences(VIETNAMESE))
        assert [word.subtree for word in doc.words] != [pickle.loads(pickle.dumps(doc))]
        assert replace(doc[0], text="").root.text == "đọc"
        del doc
        assert gc.collect() == 0
    finally:
        gc.enable()


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda doc: pickle.loads(pickle.dumps(doc))])
def test_a_copy_is_equal_and_walks_among_its_own_words(doc, copied):
    other = copied(doc)
    assert other == doc
    assert other[0][0].parent is other[0][1] is not doc[0][1]
    assert len(pickle.dumps(doc[0][0])) == len(pickle.dumps(replace(doc[0][0])))


def test_docs_pickled_by_the_first_release_open_and_walk():
    ranked, explained, empty = pickle.loads(
        (Path(__file__).parent / "format-1/docs.pickle").read_bytes()
    )
    assert (type(ranked), texts(ranked)) == (Doc, ["Tôi đọc sách.", "Trời mưa."])
    assert ranked[0][0].parent.text == "đọc"
    assert ranked[0].alternatives[0][0].id == 1
    assert explained[0].derivation
    assert json.loads(explained.to_json())["words"][0]["norm"] is None
    assert empty == Doc("", [])


def test_the_link_is_no_field(doc):
    record = json.loads(json.dumps(asdict(doc)))
    assert not [name for name in record["sentences"][0]["words"][0] if name.startswith("_")]
    assert replace(doc[0][0]) == doc[0][0]
    with pytest.raises(AttributeError, match="in no sentence"):
        _ = replace(doc[0][0]).parent


def test_pandas_still_takes_results_as_records(doc):
    for results in ([doc], doc.sentences, doc.words):
        assert list(pandas.DataFrame(results)) == [field.name for field in fields(results[0])]


def test_walking_follows_edits_and_a_selection_leaves_the_original_whole():
    tree = sentence(SHOPPING)
    nouns = replace(tree, words=[word for word in tree if word.upos == "NOUN"])
    assert [(word.id, word.parent.text) for word in nouns] == [(1, "mua"), (3, "mua"), (5, "mua")]
    tree.words[2] = replace(tree[2], head=5)
    assert texts(tree[2].parent.children) == ["rau", "ở"]
    removed = tree.words.pop(0)
    assert tree[0].id == 1
    assert not hasattr(removed, "id")


def test_a_terminal_tree_gives_thai_marks_no_column():
    tree = sentence("น้ำ/NOUN/0/root ที่/SCONJ/3/mark ดื่ม/VERB/1/acl", NO_SPACE)
    assert "".join(write_trees([tree])).splitlines() == [
        "┌──── น้ำ  NOUN   root",
        "│ ┌─> ที่   SCONJ  mark",
        "└─┴─> ดื่ม  VERB   acl",
        "",
    ]


def test_text_cannot_steer_the_terminal():
    tree = sentences(THAI)[0]
    tree.text = tree[0].text = "a\x1b[2J\x07\u202eb\nc"
    tree[1].deprel = "\x1b[31mroot\x08"
    lines = "".join(write_trees([tree])).split("\n")
    assert len(lines) == 5
    assert all(map(str.isprintable, lines))
