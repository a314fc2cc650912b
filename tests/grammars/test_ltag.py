import itertools
import math
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.samples import phrase
from vnparse import InputError
from vnparse.errors import InputWarning
from vnparse.evaluation.derivations import relation_scores
from vnparse.formats.treebanks import read_treebank
from vnparse.grammars import Ltag
from vnparse.grammars.decomposition import Decomposer
from vnparse.grammars.notation import read_template
from vnparse.training.data.sources import SAMPLE
from vnparse.trees.derivations import Derivation, Step, sites_of
from vnparse.trees.phrases import Phrase, is_empty
from vnparse.trees.projection import to_phrases
from vnparse.trees.scheme import load_scheme

# The worked examples of the two LTAG papers
GOODS = phrase(
    "(S (NP-SUB (P Họ)) (VP (R sẽ) (R không) (V chuyển) (NP (N hàng))"
    " (PP (E xuống) (NP (N thuyền)))"
    " (PP-TMP (E vào) (NP (N ngày_mai)))))"
)
ORANGE = phrase(
    "(S (NP-SUB (Np Giang)) (VP (V cho) (NP-IOB (P tôi)) (NP-DOB (M một) (Nc quả) (N cam))))"
)
BOTH = phrase("(S (NP-SUB (N mèo) (C và) (N chó) (C hoặc) (N gà)) (VP (V chạy)))")
decompose = Decomposer(load_scheme("viettreebank"))


def grammar_of(*trees, start="S"):
    """Each tree is anchored by the word x."""
    lines = [f"tree 1 _ {tree}\nword 1 _ x" for tree in trees]
    return Ltag._read("\n".join(["vnparse-ltag 1", f"start {start}", *lines]).splitlines(), "g")


def test_the_papers_sentence_falls_into_its_nine_elementary_trees():
    derivation = decompose(GOODS)[1]
    assert [str(step.template) for step in derivation.steps] == [
        "(NP P◇)",
        "(VP R◇ VP*)",
        "(VP R◇ VP*)",
        "(S NP↓ (VP V◇ NP↓ PP↓))",
        "(NP N◇)",
        "(PP E◇ NP↓)",
        "(NP N◇)",
        "(VP VP* (PP E◇ NP↓))",
        "(NP N◇)",
    ]
    assert [(step.head, step.address) for step in derivation.steps] == [
        *[(4, "0.1"), (4, "0.2"), (4, "0.2"), (0, ""), (4, "0.2.2")],
        *[(4, "0.2.3"), (6, "0.2"), (4, "0.2"), (8, "0.2.2")],
    ]
    assert Ltag.extract([GOODS]).rules() == {
        *[("NP", ("P",)), ("NP", ("N",)), ("PP", ("E", "NP")), ("S", ("NP", "VP"))],
        *[("VP", ("R", "VP")), ("VP", ("V", "NP", "PP")), ("VP", ("VP", "PP"))],
    }


def test_the_papers_typed_dependencies():
    assert sorted(decompose(ORANGE)[1].relations()) == [
        *[("arg", 2, 1), ("arg", 2, 3), ("arg", 2, 5)],
        *[("modM", 5, 4), ("modN", 5, 6)],
    ]


@pytest.mark.parametrize(
    ("brackets", "template"),
    [
        ("(NP (N-H giá) (N xăng) (N dầu))", "(NP N◇ N↓)"),
        ("(NP (N-H nhà) (PP (E của) (NP (P tôi))))", "(NP N◇ PP↓)"),
        ("(NP (N-H nhà) (A mới) (NP (N gỗ)))", "(NP (NP N◇) NP↓)"),
        ("(NP (N-H nhà) (PP-LOC (E ở) (NP (N quê))))", "(NP N◇)"),
    ],
)
def test_a_nouns_nearest_noun_or_phrase_to_the_right_is_its_argument(brackets, template):
    assert str(decompose(phrase(brackets))[1].steps[0].template) == template
    earlier = Decomposer(load_scheme("viettreebank-bundled"))
    assert str(earlier(phrase(brackets))[1].steps[0].template) == "(NP N◇)"


def test_conjuncts_nest_to_the_right_and_the_conjunction_governs_both():
    derived, derivation = decompose(BOTH)
    assert str(derived.children[0]) == (
        "(NP (NP (N mèo)) (CC và) (NP (NP (N chó)) (CC hoặc) (NP (N gà))))"
    )
    assert str(derivation.steps[1].template) == "(NP NP* CC◇ NP↓)"
    coordinated = {pair[1:] for pair in derivation.relations() if pair[0] == "coord"}
    assert coordinated == {(2, 1), (2, 3), (4, 3), (4, 5)}


def test_filters_reject_invalid_trees_and_say_where_they_came_from():
    grammar = Ltag.extract([ORANGE, phrase("(NP (A đẹp) (N nhà))")])
    assert {str(t): why for t, why in grammar.rejected.items()} == {
        "(NP A◇ NP*)": ("A to the left of NP", ["2"])
    }
    assert not grammar.rejected.keys() & grammar.trees.keys()
    assert "more than 4" in decompose.fault(read_template("(VP V@ NP! NP! NP! NP! NP!)"))


def test_merged_labels_share_templates():
    trees = [
        phrase(f"({s} ({n}-SUB (P ai)) (VP (V đi)))") for s, n in [("S", "NP"), ("SQ", "WHNP")]
    ]
    assert [len(Ltag.extract(trees, merge_labels=m).trees) for m in (False, True)] == [4, 2]


def assert_recombines(trees, scheme):
    for merge_labels in (False, True):
        decomposer = Decomposer(load_scheme(scheme), merge_labels)
        for tree in trees:
            derived, derivation = decomposer(tree)
            assert derivation.derived_tree() == derived
            words = [leaf.word for leaf in tree.leaves() if not is_empty(leaf)]
            assert [leaf.word for leaf in derived.leaves()] == words


@pytest.mark.slow
def test_the_samples_trees_recombine():
    assert_recombines([s.tree for s in read_treebank(SAMPLE)], "viettreebank")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["greynir", "ud-vietnamese-vtb", "ud-thai-tud"])
def test_every_tree_of_a_treebank_recombines(treebanks, name):
    files = [*(treebanks / name).glob("*.brackets"), *(treebanks / name).glob("*.conllu")]
    trees = [s.tree or to_phrases(s.words) for file in files for s in read_treebank(file)]
    assert len(trees) > 3000
    assert_recombines(trees, "greynir" if name == "greynir" else "viettreebank")


LEAVES = st.sampled_from([("N", "a"), ("V", "b"), ("E", "c"), ("CC", "và"), (",", ","), ("R", "d")])
TREES = st.recursive(
    LEAVES.map(lambda leaf: Phrase(leaf[0], word=leaf[1])),
    lambda inner: st.builds(
        Phrase,
        st.sampled_from(["S", "NP", "NP-SUB", "VP", "PP", "PP-TMP", "NP-DOB"]),
        st.lists(inner, min_size=1, max_size=5),
    ),
    max_leaves=8,
)


@pytest.mark.slow
@given(TREES)
def test_any_tree_recombines_and_its_own_grammar_finds_its_derivation(tree):
    assert_recombines([tree], "viettreebank")
    steps = decompose(tree)[1].steps
    grammar = Ltag([next(s for s in steps if not s.head).template.root])
    for number, step in enumerate(steps):
        grammar._add(step.template, str(number), None)
    found = [attachments(d) for d, _ in grammar.parse(list(map(str, range(len(steps)))))]
    assert attachments(Derivation(steps)) in found


def attachments(derivation):
    return tuple((step.template, step.head, step.address) for step in derivation.steps)


def by_brute_force(templates, length):
    """Every choice of trees, heads, addresses and orders whose derived tree spells the sentence."""

    def places(template):
        """(address, label, is a slot); nothing adjoins at the root of an auxiliary tree."""
        levels = [(template.tag, (), ()), *template.levels]
        for (label, left, right), sites in zip(levels, sites_of(template), strict=True):
            if not (template.foot and sites.node == "0"):
                yield sites.node, label, False
            for address, slot in zip(sites.left + sites.right, left + right, strict=True):
                yield address, slot, True

    found, words = set(), list(map(str, range(length)))
    for chosen in itertools.product(templates, repeat=length):
        sites = [(n, *place) for n, own in enumerate(chosen, 1) for place in places(own)]
        slots = Counter([(0, ""), *((n, address) for n, address, _, slot in sites if slot)])
        options = [
            [(n, at) for n, at, label, slot in sites if (label, slot) == (t.root, not t.foot)]
            + [(0, "")] * (t.root == "S" and not t.foot)
            for t in chosen
        ]
        for links in itertools.product(*options):
            if Counter(link for link, t in zip(links, chosen, strict=True) if not t.foot) != slots:
                continue
            for order in itertools.permutations(range(length)):
                rows = zip(words, chosen, links, order, strict=True)
                derivation = Derivation([Step(w, t, *link, rank) for w, t, link, rank in rows])
                if [leaf.word for leaf in derivation.derived_tree().leaves()] == words:
                    found.add(attachments(derivation))
                    break
    return found


TEMPLATES = [
    *["(S N! (V V@ N!))", "(S (V V@ S!))", "(S V@ N! N!)", "N@", "(N N* (P P@ N!))"],
    *["(N A@ N*)", "(V V* R@)", "(V R@ V*)", "(N N* C@ N!)", "(S (P N! P@) S*)"],
]


@pytest.mark.slow
@given(st.sets(st.sampled_from(TEMPLATES), min_size=1, max_size=3), st.integers(1, 4))
def test_a_forest_holds_exactly_the_derivations_of_brute_force(trees, length):
    grammar = grammar_of(*sorted({"(S V@)", "N@", *trees}))
    forest = grammar.parse(["x"] * length)
    ranked = list(forest)
    expected = by_brute_force(list(grammar.trees), length)
    assert forest.count() == len(ranked) == len(expected)
    assert {attachments(derivation) for derivation, _ in ranked} == expected
    for derivation, score in ranked:
        own = sum(math.log(grammar.probability(step.template, "x")) for step in derivation.steps)
        assert score == pytest.approx(own, abs=1e-4)
    assert all(first[1] >= second[1] - 1e-6 for first, second in itertools.pairwise(ranked))


def test_counts_stay_exact_beyond_64_bits():
    forest = grammar_of("(S N@)", "(S S* (P P@ S!))").parse(["x"] * 101, ["N", *"PN" * 50])
    assert forest.count() == math.comb(100, 50) // 51 > 2**64


def test_fewest_nodes_beats_probability():
    grammar = grammar_of("(S (X (Y V@)))", "(S (X (Y V@)))", "(S V@)")
    best = (next(iter(grammar.parse(["x"], fewest_nodes=f)))[0] for f in (False, True))
    assert [str(d.derived_tree()) for d in best] == ["(S (X (Y (V x))))", "(S (V x))"]


def test_attachment_counts_choose_between_hosts_and_survive_the_file():
    near = "(S (VP (V-H ăn) (VP (V ăn) (R rồi))))"
    far = "(S (VP (V-H ăn) (VP (V ăn)) (R rồi)))"
    for common, rare, host in ((near, far, 2), (far, near, 1)):
        written = str(Ltag.extract(map(phrase, [common] * 9 + [rare])))
        grammar = Ltag._read(written.splitlines(), "g")
        derivation, _ = next(iter(grammar.parse(["ăn", "ăn", "rồi"])))
        assert derivation.steps[2].head == host
        assert written.startswith("vnparse-ltag 2\n")
        assert str(grammar) == written


def test_a_word_backs_off_to_templates_that_it_was_not_seen_with():
    trees = ["(S (NP (N mèo)) (VP (V ngủ)))", "(S (NP (N mèo)) (VP (V ăn) (NP (N cá))))"]
    grammar, words = Ltag.extract(map(phrase, trees)), ["mèo", "ăn"]
    derivation, _ = next(iter(grammar.parse(words)))
    assert str(derivation.derived_tree()) == "(S (NP (N mèo)) (VP (V ăn)))"
    assert grammar.parse(words, back_off=False).count() == 0


def test_a_grammar_with_no_attachment_counts_stays_in_format_1():
    assert str(grammar_of("(S V@)")).startswith("vnparse-ltag 1\n")
    with pytest.raises(InputError, match="g:2: expected 'attach COUNT"):
        Ltag._read(["vnparse-ltag 2", "attach 3 N V 0"], "g")


def test_a_forest_that_is_too_large_is_narrowed_and_then_refused_plainly():
    slots = " ".join(["N!"] * 400)
    grammar = grammar_of("(S V@)", "(S V@)", *(f"(S (X{n} V@ {slots}))" for n in range(200)))
    with pytest.warns(InputWarning, match="kept only its 32 likeliest"):
        grammar.parse(["x"] * 12)
    with pytest.raises(InputError, match="200 words is too long"):
        grammar_of(f"(S V@ {slots})").parse(["x"] * 200)


def test_an_unseen_word_takes_the_templates_of_its_tag():
    tags = [leaf.label for leaf in ORANGE.leaves()]
    derivation, _ = next(iter(Ltag.extract([ORANGE]).parse(list("abcdef"), tags)))
    assert derivation.relations() == decompose(ORANGE)[1].relations()


@pytest.mark.parametrize(
    ("tree", "cause"),
    [
        ("(S A@ S* B!)", "wraps around its foot"),
        ("(S (X S* A@))", "not a child of its root"),
        ("(S A@ B@)", "2 anchors"),
        ("(S A@ N*)", "foot is N, but its root is S"),
        ("(S S* A@ S*)", "more than one foot"),
        ("(S A@ (X B!))", "does not lead to its anchor"),
        ("(S A@", "do not make one tree"),
    ],
)
def test_a_grammar_outside_the_class_is_refused_with_the_reason(tree, cause):
    with pytest.raises(InputError, match=f"g:3: .*{cause}"):
        grammar_of(tree)


def test_the_command_writes_a_grammar_that_loads_a_report_and_a_plot(command, tmp_path):
    assert command("grammar", "kind=ltag", f"input={SAMPLE}", "output=out")[0] == 0
    extracted = Ltag.extract(s.tree for s in read_treebank(SAMPLE))
    assert Ltag.load("out/grammar.ltag").trees == extracted.trees
    assert "| conjunction" in (tmp_path / "out/report.md").read_text(encoding="utf-8")
    assert "S -> NP VP\n" in (tmp_path / "out/rules.txt").read_text(encoding="utf-8")
    assert "<svg" in (tmp_path / "out/growth.svg").read_text(encoding="utf-8")


def test_d_accuracy_with_and_without_types():
    gold = decompose(ORANGE)[1]
    other = decompose(phrase(str(ORANGE).replace("(M một)", "(L một)")))[1]
    typed, complete = relation_scores([gold, gold], [other, None], typed=True)
    assert (typed["all"].precision, typed["all"].recall, complete) == (0.8, 0.4, 0)
    assert (typed["modM"].gold, typed["modL"].predicted, typed["modL"].correct) == (2, 1, 0)
    assert relation_scores([gold, gold], [other, None], typed=False)[1] == 0.5
