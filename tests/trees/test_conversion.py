import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.samples import phrase, sentence
from tests.trees.test_dependencies import numbered
from vnparse import InputError, Phrase, Word
from vnparse.formats.conll import write_conllx
from vnparse.trees.conversion import to_dependencies
from vnparse.trees.dependencies import is_projective, tree_fault
from vnparse.trees.phrases import is_empty
from vnparse.trees.projection import to_phrases
from vnparse.trees.scheme import load_scheme

SCHEME, PAPER = load_scheme("viettreebank"), load_scheme("viettreebank-paper")
# The sentence of the paper's Figure 1, bracketed as its text describes.
FIGURE_1 = """(S (NP-SUB (Np-H Tùng)) (VP (V-H nói) (SBAR-DOB
  (S (NP-SUB *T*-1) (VP (R không) (V-H nên) (AP (A-H vội_vàng)))) (C mà)
  (S (NP-SUB-1 (N-H mẹ)) (VP (V-H phải) (VP (A âm_thầm) (V-H tìm_hiểu)))))) (. .))"""


def arcs(brackets, scheme=SCHEME):
    return " ".join(f"{w.head}{w.deprel}" for w in to_dependencies(phrase(brackets), scheme).words)


@pytest.mark.parametrize("scheme", ["viettreebank", "viettreebank-paper"])
def test_the_papers_figure_1_converts_to_its_table_3(command, tmp_path, scheme):
    (tmp_path / "a.prd").write_text(FIGURE_1, encoding="utf-8")
    status, out, report = command("convert", "input=a.prd", "to=vndt", f"scheme={scheme}")
    assert status == 0
    assert out.replace("\t", " ").splitlines() == [
        "1 Tùng _ N Np _ 2 sub _ _",
        "2 nói _ V V _ 0 root _ _",
        "3 không _ R R _ 4 adv _ _",
        "4 nên _ V V _ 2 dob _ _",
        "5 vội_vàng _ A A _ 4 vmod _ _",
        "6 mà _ C C _ 4 coord _ _",
        "7 mẹ _ N N _ 4 sub _ _",
        "8 phải _ V V _ 6 conj _ _",
        "9 âm_thầm _ A A _ 10 vmod _ _",
        "10 tìm_hiểu _ V V _ 8 vmod _ _",
        "11 . _ . . _ 2 punct _ _",
        "",
    ]
    assert "VMOD 27.27%" in report
    assert "Non-projective trees: 100.00%" in report


def test_the_steps_before_table_3_match_figures_3_and_4():
    unlinked = FIGURE_1.replace("*T*-1", "*T*")
    assert arcs(unlinked).split()[5:8] == ["4COORD", "8SUB", "6CONJ"]
    uncoordinated = SCHEME.model_copy(update={"coordination": None})
    assert arcs(unlinked, uncoordinated).split()[5:8] == ["4DEP", "8SUB", "4DEP"]


@pytest.mark.parametrize(
    "trace", ["(NP-SUB-1 *T*)", "(NP-SUB (N-H *T*-1))", "(NP-SUB *T-1*)", "(NP-SUB (-NONE- *-1))"]
)
def test_an_index_may_sit_on_the_phrase_or_on_the_trace(trace):
    assert arcs(FIGURE_1.replace("(NP-SUB *T*-1)", trace)) == arcs(FIGURE_1)


@pytest.mark.parametrize(
    ("brackets", "expected"),
    [
        ("(S (NP-TMP-TPC (N a)) (XP-LOC (X b)) (X c) (VP (V d)))", "4TMP 4XLOC 4X 0ROOT"),
        ("(NP (L a) (M b) (N c) (A d) (LBKT LBKT))", "3DET 3DET 0ROOT 3NMOD 3PUNCT"),
        ("(VP (R a) (V b) (E c) (N d))", "2ADV 0ROOT 2ADV 2VMOD"),
        ("(AP (R a) (A b) (PP (E c) (NP (N d)) (T e)))", "2AMOD 0ROOT 2AMOD 3POB 3PMOD"),
        ("(RP (R a) (R b))", "2DEP 0ROOT"),
        ("(VP (N a) (V-H b) (V-H c))", "2VMOD 0ROOT 2VMOD"),
        ("(VP (V-H *E*) (R a) (NP-DOB (N b)))", "2ADV 0ROOT"),
        ("(S (S phó) (VP (V b)))", "2DEP 0ROOT"),
        ("(NP (N a) (, ,) (Np b) (, ,) (C và) (N-H c))", "0ROOT 1PUNCT 1COORD 3PUNCT 3COORD 5CONJ"),
        ("(VP (V-H a) (NP-DOB (N b)) (C và) (NP (N c)))", "0ROOT 1DOB 2COORD 3CONJ"),
        ("(VP (V-H a) (C là) (NP (N b)))", "0ROOT 1VMOD 1VMOD"),
        ("(NP (N a) (, ,) (N b))", "0ROOT 1PUNCT 1NMOD"),
        ("(UCP (A a) (C và) (V b))", "0ROOT 1COORD 2CONJ"),
        ("(NP-1 (N a) (S (NP-SUB *T*-1) (VP (V b))))", "0ROOT 1NMOD"),
    ],
)
def test_the_papers_scheme_follows_its_section_2(brackets, expected):
    assert arcs(brackets, PAPER) == expected


# Each with what the released VnDT has, and what the paper's wording gives
DEPARTURES = [
    # Conjunctions hang from the head, and a list before one stays flat.
    ("(NP (N a) (C và) (N b) (C và) (N c))", "0ROOT 1COORD 2CONJ 1COORD 4CONJ", "3COORD"),
    ("(NP (N a) (, ,) (N b) (CC và) (N c))", "0ROOT 1PUNCT 1NMOD 1COORD 4CONJ", "3COORD"),
    # The head stays the head, and a conjunct is compared with it, by the fine tag.
    ("(NP (N a) (C và) (N-H b))", "2CONJ 3COORD 0ROOT", "0ROOT 1COORD 2CONJ"),
    ("(VP (V a) (NP (N b)) (C và) (NP (N c)))", "0ROOT 1VMOD 1VMOD 1VMOD", "2COORD 3CONJ"),
    ("(NP (N-H a) (C và) (Np b))", "0ROOT 1NMOD 1NMOD", "1COORD 2CONJ"),
    # The search passes unlike sisters, takes every like one, and ends at punctuation.
    ("(VP (V a) (C rồi) (R b) (V c) (V d))", "0ROOT 1COORD 1ADV 2CONJ 2CONJ", "1VMOD 1ADV"),
    ("(VP (V a) (C và) (V b) (, ,) (V c))", "0ROOT 1COORD 2CONJ 1PUNCT 1VMOD", "3PUNCT 3COORD"),
    # One conjunct makes COORD of every conjunction but a first child.
    ("(VP (C a) (C b) (V c) (C d) (V e))", "3VMOD 3COORD 0ROOT 3COORD 4CONJ", "3VMOD 3VMOD"),
    # A VP is VMOD, unless it is in the NP of a noun.
    ("(PP (E a) (VP (V b)))", "0ROOT 1VMOD", "1PMOD"),
    ("(S (VP (V a)) (VP (V b)))", "0ROOT 1VMOD", "1DEP"),
    ("(NP (NP (P-H a) (VP (V b))) (NP (Nc c) (VP (V d))))", "0ROOT 1VMOD 1NMOD 3NMOD", "T 1NMOD"),
    # PMOD is a PP, and not the child of one.
    ("(S (PP (E a)) (WHPP (E b)) (VP (V c)))", "3PMOD 3PMOD 0ROOT", "3DEP 3DEP"),
    ("(PP (T a) (E-H b) (PP (E c)) (NP (N d)))", "2DEP 0ROOT 2PMOD 2POB", "2PMOD 0ROOT"),
]


@pytest.mark.parametrize(("brackets", "released", "in_the_paper"), DEPARTURES)
def test_the_default_scheme_departs_from_the_paper_as_vndt_does(brackets, released, in_the_paper):
    assert arcs(brackets) == released
    assert in_the_paper in arcs(brackets, PAPER)
    assert in_the_paper not in released


@pytest.mark.parametrize("scheme", [SCHEME, PAPER])
@pytest.mark.parametrize(
    ("brackets", "expected"),
    [
        ("(NP (P Tất_cả) (N-H a) (T ấy) (P tôi) (NP (P đó)))", "2DET 0ROOT 2DET 2NMOD 2NMOD"),
        ("(VP (R từng) (V a) (P đây) (P-TMP nay))", "2ADV 0ROOT 2DET 2TMP"),
        ("(VP (V a) (NP-TTL (N b)) (NP-PMT (N c)) (NP-MDP-TMP (N d)))", "0ROOT 1VMOD 1VMOD 1TMP"),
        ("(VP (V a) (XP-MDP (X b)) (XP-SUB (X c)))", "0ROOT 1XMDP 1X"),
        ("(VP (L a) (V b) (M c) (NP (L d)))", "2DET 0ROOT 2DET 2VMOD"),
        ("(NP (QP (M a)) (N-H b) (NP (M c)))", "2NMOD 0ROOT 2NMOD"),
    ],
)
def test_both_schemes_agree_on_determiners_and_function_tags(brackets, expected, scheme):
    assert arcs(brackets, scheme) == expected


def test_the_schemes_have_vndts_33_labels():
    assert len(SCHEME.arc_labels()) == 33
    assert SCHEME.arc_labels() == PAPER.arc_labels()


def test_a_scheme_file_can_extend_a_built_in_one(tmp_path):
    file = tmp_path / "mine.toml"
    file.write_text('extends = "viettreebank"\n[coordination]\nlink = "CC"\n')
    assert arcs("(NP (N a) (C và) (N-H b))", load_scheme(str(file))) == "2CONJ 3CC 0ROOT"
    file.write_text('extends = "mine.toml"\n')
    with pytest.raises(InputError, match=r"mine\.toml: extends=mine\.toml: should be one of"):
        load_scheme(str(file))


@pytest.mark.parametrize(
    ("brackets", "scheme", "labels"),
    [
        ("(S (NP-SUB (N a)) (VP (V b)) (. .))", "viettreebank", ["sub", "root", "punct"]),
        ("(NP (no a) (lo b) (grm .))", "greynir", ["ROOT", "NMOD", "PUNCT"]),
    ],
)
def test_conllx_has_vndts_labels_in_lower_case_and_others_as_they_are(brackets, scheme, labels):
    (written,) = write_conllx([to_dependencies(phrase(brackets), load_scheme(scheme))])
    assert [row.split("\t")[7] for row in written.strip().splitlines()] == labels


leaves = st.builds(
    Phrase,
    st.sampled_from(["N", "V-H", "C", ",", "N-1"]),
    word=st.sampled_from(["a", ",", "*T*-1", "*T*-2"]),
)
labels = st.sampled_from(["S", "NP-SUB-1", "VP-2", "UCP", "ODD-H", "XP-TTL", "PP-ODD"])


@pytest.mark.slow
@given(
    st.recursive(
        leaves, lambda inner: st.builds(Phrase, labels, st.lists(inner, min_size=1, max_size=6))
    ),
    st.sampled_from([SCHEME, PAPER]),
)
def test_any_tree_converts_to_one_rooted_tree_over_its_words(tree, scheme):
    tree = Phrase("S", [tree, Phrase("N", word="z")])
    words = to_dependencies(tree, scheme).words
    assert {word.deprel for word in words} <= scheme.arc_labels()
    assert [word.text for word in words] == [
        leaf.word for leaf in tree.leaves() if not is_empty(leaf)
    ]
    assert not tree_fault([word.head for word in words])


def test_another_treebank_needs_only_a_scheme_file(command, tmp_path):
    (tmp_path / "my.toml").write_text(
        'functions = []\npunctuation = []\nroot_label = "top"\n'
        'labels = [{ child = ["DT"], label = "det" }]\n'
        '[heads]\nNP = { categories = ["NN"], from_right = true }\n'
        '[tags]\nDT = ["D", "DET"]\nNN = ["N", "NOUN"]\n'
    )
    (tmp_path / "a.mrg").write_text("(NP (DT a) (NN tea) (NN cup))")
    out = command("convert", "input=a.mrg", "to=mst", "scheme=my.toml")[1]
    assert out == "a\ttea\tcup\nDET\tNOUN\tNOUN\ndet\tDEP\ttop\n3\t3\t0\n\n"


@pytest.mark.slow
@pytest.mark.parametrize("middle", ["conllu", "conllx", "mst", "json"])
def test_trees_survive_a_trip_through_each_format(command, tmp_path, middle):
    (tmp_path / "a.prd").write_text(FIGURE_1, encoding="utf-8")
    command("convert", "input=a.prd", f"output=b.{middle}")
    direct, indirect = (
        command("convert", f"input={n}", "to=mst")[1] for n in ("a.prd", f"b.{middle}")
    )
    assert indirect.replace("_", " ").lower() == direct.lower() != ""


@pytest.mark.parametrize("middle", ["conllu", "json"])
def test_phrase_trees_survive_the_formats_that_can_hold_them(command, tmp_path, middle):
    (tmp_path / "a.prd").write_text(FIGURE_1, encoding="utf-8")
    command("convert", "input=a.prd", f"output=b.{middle}")
    assert command("convert", f"input=b.{middle}", "to=brackets")[1] == f"{phrase(FIGURE_1)}\n"


def test_strict_conversion_stops_and_keeps_the_earlier_output(command, tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/a.prd").write_text("(S (N a))\n(S (N b)\n")
    (tmp_path / "in/README").write_text("Not a tree.")
    status, _, report = command("convert", "input=in", "output=out.conll")
    assert (status, report.count("a.prd:2")) == (0, 1)
    assert "Read 1 trees; skipped 1" in report
    earlier = (tmp_path / "out.conll").read_text()
    assert command("convert", "input=in", "output=out.conll", "strict=true")[0] == 1
    assert (tmp_path / "out.conll").read_text() == earlier


def test_projection_gives_heads_functions_and_flat_coordination():
    words = sentence(
        "Mẹ/NOUN/3/nsubj đã/ADV/3/advmod mua/VERB/0/root rau/NOUN/3/obj và/CCONJ/6/cc "
        "cá/NOUN/4/conj ở/ADP/8/case chợ/NOUN/3/obl ./PUNCT/3/punct"
    ).words
    assert str(to_phrases(words)) == (
        "(S (NP-SUB (N-H Mẹ)) (VP-H (R đã) (V-H mua) (NP-DOB (NP-H (N-H rau)) (CC và) "
        "(NP (N-H cá))) (PP (E-H ở) (NP (N-H chợ)))) (. .))"
    )


@given(st.sampled_from(sorted(numbered(5, projective=False))), st.data())
def test_projection_keeps_every_word_in_order(heads, data):
    relations = st.sampled_from(["nsubj", "case", "mark", "conj", "cc", "punct", "obj"])
    words = [
        Word(str(i), 0, 0, "NOUN", None, head, data.draw(relations)) for i, head in enumerate(heads)
    ]
    assert [leaf.word for leaf in to_phrases(words).leaves()] == list("01234")


def test_projectivity_agrees_with_enumeration():
    assert set(filter(is_projective, numbered(5, False))) == numbered(5, True)
