"""What a user requires and forbids."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.decoders.enumeration import trees
from tests.samples import analysis
from vnparse import Arc, Bracket, InputError, Token
from vnparse.trees.phrases import spans_of

TEXT = "Học sinh đang đọc sách."
PUPIL, NOW, READ, BOOK, STOP = (0, 8), (9, 13), (14, 17), (18, 22), (22, 23)
DECODERS = pytest.mark.parametrize("decoder", ["lattice", "eisner", "mst", "cyk", "ltag"])


def words(parser, **options):
    return {(w.start, w.end): w for w in parser(TEXT, **options).sentences[0].words}


@pytest.mark.slow
@DECODERS
def test_words_are_required_and_forbidden(vi, decoder):
    assert (9, 17) in words(vi, require=[Token(9, 17)], decoder=decoder)
    assert PUPIL in words(vi, decoder=decoder)
    assert PUPIL not in words(vi, forbid=[Token(*PUPIL)], decoder=decoder)


@DECODERS
def test_tags_arcs_and_labels_are_required_and_forbidden(vi, decoder):
    required = [Token(*BOOK, upos="PROPN"), Arc(BOOK, PUPIL if decoder == "mst" else STOP, "nmod")]
    book = words(vi, require=required, decoder=decoder)[BOOK]
    assert (book.upos, book.head, book.deprel) == ("PROPN", 1 if decoder == "mst" else 5, "nmod")
    banned = [Token(*BOOK, upos="NOUN"), Token(*PUPIL, deprel="nsubj"), Arc(READ, None)]
    found = words(
        vi, require=[Token(*s) for s in (PUPIL, READ, BOOK)], forbid=banned, decoder=decoder
    )
    assert found[BOOK].upos != "NOUN"
    assert found[PUPIL].deprel != "nsubj"
    assert found[READ].head != 0


@pytest.mark.slow
@given(
    st.sampled_from(trees(5, True)), st.sets(st.integers(0, 4)), st.sampled_from(["none", "soft"])
)
def test_any_part_of_any_tree_can_be_required_of_all_k_best(vi, heads, chosen, constraints):
    spans = [PUPIL, NOW, READ, BOOK, STOP]
    arcs = [Arc(spans[i], None if heads[i] == i else spans[heads[i]]) for i in chosen]
    (best,) = vi(TEXT, require=arcs, k=3, constraints=constraints).sentences
    for tree in (best, *best.alternatives):
        at = [(word.start, word.end) for word in tree.words]
        found = {Arc(at[i], at[w.head - 1] if w.head else None) for i, w in enumerate(tree.words)}
        assert found >= set(arcs)


def test_brackets_shape_both_kinds_of_tree(vi):
    found = list(words(vi, require=[Bracket(0, 13)]).values())
    assert sum(word.head not in (1, 2) for word in found[:2]) == 1
    tree = vi(TEXT, require=[Bracket(0, 13, "PP")], decoder="cyk").sentences[0].tree
    assert spans_of(tree)[0, 1][0].startswith("PP")
    tree = vi(TEXT, forbid=[Bracket(9, 22)], decoder="cyk").sentences[0].tree
    assert (1, 3) not in spans_of(tree)


def test_offsets_run_over_the_whole_text_and_hold_a_sentence_together(vi, th):
    text = f"Mưa.\n\n{TEXT} Tôi đi."
    doc = vi(text, require=[Arc((30, 33), (20, 23))])
    assert [tree.text for tree in doc.sentences] == ["Mưa.", f"{TEXT} Tôi đi."]
    assert analysis(th("แมวกินปลา", require=[Token(3, 9)]).sentences[0])[1][0] == "กินปลา"


@pytest.mark.parametrize(
    ("require", "forbid", "cause"),
    [
        ([Token(0, 8), Token(4, 13)], [], "'Học sinh' .* overlap"),
        ([Token(*BOOK, "NOUN"), Token(*BOOK, "VERB")], [], "two tags"),
        ([Arc(BOOK, READ), Arc(READ, BOOK)], [], "cycle"),
        ([Arc(BOOK, None), Arc(READ, None)], [], "both the root"),
        ([Arc(PUPIL, READ), Arc(NOW, BOOK)], [], "only decoder=mst"),
        ([Bracket(0, 13), Bracket(9, 17)], [], "cross"),
        ([Arc(BOOK, READ)], [Arc(BOOK, READ)], "required and forbidden"),
        ([Bracket(0, 13), Arc(PUPIL, READ), Arc(NOW, READ)], [], "no tree meets them all"),
        (
            [],
            [Token(*STOP), Token(18, 23), Token(14, 23), Token(9, 23), Token(4, 23), Token(0, 23)],
            "no way",
        ),
        ([Token(1, 8)], [], "not whole syllables"),
        ([Token(30, 40)], [], "outside the text"),
        ([], [Token(*BOOK, "NOUM")], "no such upos"),
    ],
)
def test_contradictions_are_named(vi, require, forbid, cause):
    with pytest.raises(InputError, match=cause):
        vi(TEXT, require=require, forbid=forbid)


def partial_file(folder, *rows, comment=""):
    lines = [
        f"{n}\t{form}\t_\t{upos}\t_\t_\t{head}\t{label}\t_\t{misc}\n"
        for n, (form, upos, head, label, misc) in enumerate(map(str.split, rows), 1)
    ]
    (folder / "a.conllu").write_text(comment + "".join(lines), encoding="utf-8")


def test_partly_filled_conllu_is_completed(command, tmp_path):
    partial_file(tmp_path, "Tôi _ _ _ NotDeprel=nsubj", "đọc _ 3 acl _", "sách PROPN _ _ _")
    rows = command("parse", "input=a.conllu", "partial=true")[1].strip().splitlines()[-3:]
    first, second, third = (row.split("\t") for row in rows)
    assert first[7] not in ("nsubj", "_")
    assert (second[6], second[7], third[3]) == ("3", "acl", "PROPN")


def test_a_contradiction_in_a_file_names_its_line(command, tmp_path):
    partial_file(tmp_path, "Tôi _ 2 _ _", "đi _ 1 _ _", comment="\n\n")
    status, out, error = command("parse", "input=a.conllu", "partial=true")
    assert (status, out) == (1, "")
    assert "a.conllu:3: the constraints contradict each other: the heads form a cycle" in error
