import warnings

import nltk
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.samples import phrase
from vnparse import InputError, Phrase
from vnparse.files import split_lines
from vnparse.formats.brackets import BracketReader
from vnparse.trees.phrases import from_spans, spans_of
from vnparse.trees.scheme import load_scheme

PLAIN = "(S (NP-SUB (N-H Giáo_viên)) (VP (V-H đến)) (. .))"


def read(text, **options):
    """The line and written form of each tree, the warnings, and the summary."""
    reader = BracketReader(load_scheme("viettreebank"), **options)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        trees = {line: str(tree) for line, tree in reader.trees(split_lines(text), "f")}
    return trees, [str(warning.message) for warning in caught], reader.summary()


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "<s id=12>\n(S (NP-SUB (N-H Giáo viên))\n(VP (V-H đến))\n\n\t(. .))\n</s>\n",
        f"<s>{PLAIN}</s>",
        "\ufeff((S(NP-SUB(N-H _Giáo_viên_))(VP(V-H đến))(. .)))\r\n",
        "( (S (NP-SUB (N-H Gia\u0301o_viên))\n    (VP (V-H đến))\n    (. .)) )\n",
    ],
)
def test_every_way_of_writing_a_tree_reads_the_same(text):
    trees, problems, _ = read(text)
    assert (list(trees.values()), problems) == ([PLAIN], [])


@pytest.mark.parametrize(
    ("damaged", "cause"),
    [
        ("(S (NP (N a)) (VP (V b))", "never closed"),
        ("(S (NP (N a))) (. .))", "too many"),
        ("((S (N a)) (S (N b)))", "2 roots"),
        ("(S (N a)) (S (N b))", "2 roots"),
        ("(S (N-HMèo) (V b))", "has no word"),
        ("(S (NPmèo (A đen)) (V b))", "glued"),
        ("(S (NP *E))", "no words"),
        ("(S a (V b))", "has no tag"),
        ("(S (NP *T*))", "no words"),
        ("(S " * 600 + "a" + ")" * 600, "nest"),
    ],
)
@pytest.mark.parametrize("frame", ["{}\n", "<s>{}</s>\n", "<s>{}\n"])
def test_a_damaged_tree_is_reported_and_its_neighbours_survive(damaged, cause, frame):
    text = "".join(map(frame.format, (PLAIN, damaged, PLAIN)))
    trees, (problem,), summary = read(text)
    assert trees == {1: PLAIN, 3: PLAIN}
    assert problem.startswith("f:2: ")
    assert cause in problem
    assert summary == "Read 2 trees; skipped 1 damaged."
    with pytest.raises(InputError, match=f"f:2: .*{cause}"):
        read(text, strict=True)


def test_a_misspelt_label_is_read_with_a_warning():
    trees, problems, _ = read(f"{PLAIN}\n(S (NPSUB (N-H Cá)) (S phó) (LBKT LBKT) (- -))")
    assert (len(trees), problems) == (2, ["f:2: unknown label 'NPSUB'"])


@pytest.mark.parametrize(
    ("damaged", "repaired", "cause"),
    [
        ("(N_gà)", "(N gà)", "underscore"),
        ("(N-H_con_gà)", "(N-H con_gà)", "underscore"),
        ("(Np_Hà Nội)", "(Np Hà_Nội)", "underscore"),
        ("(M_20 triệu)", "(M 20_triệu)", "underscore"),
        ("(,_,)", "(, ,)", "underscore"),
        ("(V-H *E)", "(V-H *E*)", "malformed empty element '*E'"),
        ("(NP-SUB T*-1)", "(NP-SUB *T*-1)", "malformed empty"),
        ("(NP-SUB *T* -2)", "(NP-SUB *T*-2)", "malformed empty"),
        ("(N **e*)", "(N *E*)", "malformed empty"),
        ("(N *0*)", "(N *E*)", "malformed empty"),
        ("(NP *T (A to))", "(NP (-NONE- *T*) (A to))", "malformed empty"),
        ("(NP-SUB*T*)", "(NP-SUB *T*)", "no space"),
        ("(NP (*E*))", "(NP (-NONE- *E*))", "no space"),
        ("(V *E* đi)", "(V đi)", "out of the word"),
        ("(Ngiáo viên)", "(N giáo_viên)", "first syllable"),
        ("(N-HGiáo viên)", "(N-H Giáo_viên)", "first syllable"),
        ("(V-Hăn uống)", "(V-H ăn_uống)", "first syllable"),
        ("(Nchính phủ)", "(N chính_phủ)", "first syllable"),
        ("(Nccon số)", "(Nc con_số)", "first syllable"),
        ("(NpHà Nội)", "(Np Hà_Nội)", "first syllable"),
        ("(Vtham gia)", "(V tham_gia)", "first syllable"),
        ("(NyTP. HCM)", "(Ny TP._HCM)", "first syllable"),
        ("(Nvideo clip)", "(N video_clip)", "first syllable"),
        ("(M20 triệu)", "(M 20_triệu)", "first syllable"),
        ("(Học sinh)", "(X Học_sinh)", "has no tag"),
        ("(LKBT LKBT)", "(LBKT LBKT)", "misspelt bracket"),
        ("(RBKT RBK)", "(RBKT RBKT)", "misspelt bracket"),
        ("(RBRT RBKT)", "(RBKT RBKT)", "misspelt bracket"),
        ("(lbkt lbkt)", "(LBKT LBKT)", "misspelt bracket"),
    ],
)
@pytest.mark.parametrize("strict", [False, True])
def test_a_slip_of_typing_is_repaired_with_a_warning_of_its_cause(damaged, repaired, cause, strict):
    trees, (problem,), summary = read(f"{PLAIN}\n(S {damaged} (V đến))", strict=strict)
    assert trees[2] == f"(S {repaired} (V đến))"
    assert problem.startswith("f:2: repaired a tree: ")
    assert cause in problem
    assert summary == "Read 2 trees; skipped 0 damaged. Repaired 1."


@pytest.mark.parametrize(
    "leaf",
    [
        *("(X *)", "(X ***)", "(M 5*)", "(N A*)", "(Ny LBK)", "(NN gà)", "(Npp Lan)", "(NH gà)"),
        *("(N_H gà)", "(N-HH gà)", "(N-LCO nhà)", "(Pron tôi)", "(Num hai)", "(Det các)"),
    ],
)
def test_what_only_resembles_a_slip_keeps_its_word(leaf):
    trees, problems, _ = read(f"(S {leaf} (V đến))")
    assert trees[1] == f"(S {leaf} (V đến))"
    assert not any("repaired" in problem for problem in problems)


def test_another_treebanks_tags_are_not_taken_for_syllables():
    text = "(NP (no vefur) (lén mbl.is) (Ntil x))"
    assert str(phrase(text)) == text


def test_a_verbatim_reader_repairs_nothing():
    assert read("(S (N *E) (Nhọc sinh))", verbatim=True)[:2] == ({1: "(S (N *E) (Nhọc sinh))"}, [])


def test_a_known_label_in_the_wrong_place_is_not_called_unknown():
    _, problems, _ = read("(S (NP-SUB *T*) (V đi))\n(S (NP-SUB gà) (V-H (V đi)))")
    assert problems == [
        "f:2: the word 'gà' has no tag: 'NP-SUB' is a phrase label",
        "f:2: 'V-H' is a part of speech, but stands over other brackets",
    ]


def test_a_file_with_no_sound_tree_is_an_error():
    with pytest.raises(InputError, match="are these brackets"):
        read("Đây là văn bản.\n")


pieces = st.sampled_from(
    ["(", ")", "_", "\\", "-", "LRB", "US", "&#40;", "<s>", "</s>", "ế", "a b"]
)
words = st.lists(pieces, min_size=1, max_size=5).map("".join)
trees = st.recursive(
    st.builds(Phrase, st.sampled_from(["N-H", "-", '"']), word=words),
    lambda inner: st.builds(
        Phrase, st.sampled_from(["S", "NP-SUB-1"]), st.lists(inner, min_size=1, max_size=3)
    ),
    max_leaves=8,
)


@given(trees)
def test_written_trees_read_back_unchanged_and_load_in_nltk(tree):
    assert phrase(str(tree)) == tree
    assert [tag for _, tag in nltk.Tree.fromstring(str(tree)).pos()] == [
        leaf.label for leaf in tree.leaves()
    ]


@given(trees)
def test_a_tree_is_rebuilt_from_its_spans(tree):
    assert from_spans(tree.leaves(), spans_of(tree).items()) == tree
