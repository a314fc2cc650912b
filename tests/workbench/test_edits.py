"""The edits themselves, without a database."""

import unicodedata
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.samples import THAI, VIETNAMESE, sentence, sentences
from vnparse import InputError
from vnparse.workbench.sentences import phrase_edits, sentence_edits, word_edits
from vnparse.workbench.sentences.annotation import Annotation, differences


def annotation(index=0, tree=None):
    return Annotation.of(sentences(VIETNAMESE)[index]).model_copy(update={"tree": tree})


def column(edited, name):
    return [getattr(row, name) for row in edited.words]


def is_tree(heads):
    reached = {0}
    for _ in heads:
        reached |= {word for word, head in enumerate(heads, 1) if head in reached}
    return heads.count(0) == 1 and len(reached) == len(heads) + 1


def resplit(edited, word, _):
    first, second = sentence_edits.split_sentence(edited, word)
    assert all(is_tree(column(part, "head")) for part in (first, second))
    return sentence_edits.merge_sentences(first, second)


EDITS = [
    word_edits.set_head,
    word_edits.split_word,
    lambda edited, word, _: word_edits.merge_words(edited, word),
    lambda edited, first, last: phrase_edits.group(edited, first, last, "XP"),
    lambda edited, node, _: phrase_edits.ungroup(edited, node),
    resplit,
]


@pytest.mark.slow
@given(
    st.sampled_from(sentences(VIETNAMESE) + sentences(THAI)),
    st.lists(st.tuples(st.sampled_from(EDITS), st.integers(0, 7), st.integers(0, 7)), min_size=20),
)
def test_any_edits_leave_one_tree_of_each_kind_over_the_same_text(start, steps):
    edited = Annotation.of(start)
    phrase_edits.derive(edited)
    for edit, *arguments in steps:
        with suppress(InputError):
            copy = edited.model_copy(deep=True)
            edited = edit(copy, *arguments) or copy
        assert is_tree(column(edited, "head"))
        assert edited.sentence().text == start.text
        leaves = [leaf.word.replace("_", " ") for leaf in edited.phrase().leaves()]
        assert leaves == column(edited, "text")


def test_a_new_root_takes_the_old_one_as_its_dependent():
    word_edits.set_head(edited := annotation(), 3, 0)
    assert column(edited, "head") == [2, 3, 0, 2]
    assert column(edited, "deprel") == ["nsubj", "dep", "root", "punct"]


def test_merged_words_keep_the_arc_of_the_one_nearer_the_root():
    word_edits.merge_words(edited := annotation(2), 4)
    assert column(edited, "text")[3] == "ở siêu thị"
    assert (column(edited, "head"), column(edited, "deprel")[3]) == ([2, 0, 2, 2, 2], "obl")


@pytest.mark.parametrize(
    ("edit", "arguments", "reason"),
    [
        (word_edits.set_head, (1, 1), "its own head"),
        (word_edits.set_head, (2, 3), "cycle: “sách” depends on “đọc”"),
        (word_edits.set_head, (1, 5), "no word 5"),
        (word_edits.set_column, (1, "deprel", "root"), "only the root"),
        (word_edits.set_column, (2, "deprel", "obj"), "root keeps its label"),
        (word_edits.set_column, (1, "upos", "A B"), "one name"),
        (word_edits.set_column, (1, "lemma", "a\tb"), "tabs"),
        (word_edits.set_column, (1, "feats", "plural"), "Key=Value"),
        (word_edits.merge_words, (4,), "last word"),
        (word_edits.split_word, (1, 0), "whole letter"),
        (sentence_edits.split_sentence, (1,), "first word of the second"),
        (phrase_edits.group, (1, 4, "XP"), "would cross VP"),
        (phrase_edits.ungroup, (0,), "several roots"),
        (phrase_edits.ungroup, (2,), "cannot lose its tag"),
        (phrase_edits.relabel, (0, "A)"), "without spaces, brackets"),
        (phrase_edits.relabel, (40, "A"), "no node 40"),
    ],
)
def test_an_edit_that_would_break_something_is_refused_with_the_reason(edit, arguments, reason):
    with pytest.raises(InputError, match=reason):
        edit(annotation(tree="(S (NP (N Học_sinh)) (VP (V đọc) (N sách)) (. .))"), *arguments)


def test_a_letter_is_never_parted_from_its_marks():
    assert word_edits.cuts_of(unicodedata.normalize("NFD", "ở đó")) == [4, 5]
    assert word_edits.cuts_of("น้ำดี") == [3]


def test_words_are_not_renumbered_under_multiword_tokens():
    edited = annotation().model_copy(update={"extra_rows": [(0, "1-2\tx" + "\t_" * 8)]})
    with pytest.raises(InputError, match="multiword tokens"):
        word_edits.merge_words(edited, 3)


def test_a_comparison_ignores_numbers_that_only_shifted():
    after = "Học/NOUN/3/nsubj sinh/NOUN/1/dep đọc/VERB/0/root sách/NOUN/3/obl ./PUNCT/3/punct"
    assert differences(annotation(), Annotation.of(sentence(after))) == [
        "Học is a new word",
        "Học sinh is no longer a word",
        "sinh is a new word",
        "sách: deprel obj → obl",
    ]
