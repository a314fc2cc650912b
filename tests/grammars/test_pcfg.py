import math
from itertools import islice
from pathlib import Path

import nltk
import pytest
import torch

from tests.samples import phrase
from vnparse import InputError
from vnparse.formats.treebanks import read_treebank
from vnparse.grammars import Pcfg
from vnparse.training.data.sources import SAMPLE
from vnparse.trees.phrases import rebuilt, spans_of, split_label

TREES = [sentence.tree for sentence in read_treebank(SAMPLE)]
PLAIN = [rebuilt(tree, lambda label: split_label(label).category) for tree in TREES]
SETTINGS = [
    {},
    {"lexical": True},
    {"vertical": 2},
    {"horizontal": 0},
    {"vertical": 3, "horizontal": 1},
]
AMBIGUOUS = """vnparse-pcfg 1
1 _ <start> -> S
3 _ S -> NP VP
1 _ S -> NP VP PP
1 _ S -> VP
2 _ VP -> [V] NP
1 _ VP -> [V] NP PP
1 _ VP -> VP PP
3 _ NP -> [N]
1 _ NP -> NP PP
1 _ PP -> [E] NP
"""
TAGS = list("NVNENEN")


def grammar_of(text):
    return Pcfg._read(text.splitlines(), "f")


def tagged(tree):
    return [leaf.word for leaf in tree.leaves()], [leaf.label for leaf in tree.leaves()]


def as_nltk(grammar):
    """Over tags: each tag becomes a terminal."""

    def symbol(name):
        return name[1:-1] if name.startswith("[") else nltk.Nonterminal(name)

    rules = [
        nltk.ProbabilisticProduction(symbol(rule.parent), list(map(symbol, rule.children)), prob=p)
        for rule, p in grammar.probabilities().items()
    ]
    return nltk.PCFG(symbol("<start>"), rules)


def test_probabilities_are_relative_frequencies_without_functions_or_empty_elements():
    trees = ["(S (NP-SUB (N a)) (VP (V-H b)))", "(S (NP-SUB *T*) (VP (V b) (NP (S c) (N a))))"]
    assert Pcfg.extract(map(phrase, trees)).probabilities() == {
        ("<start>", ("S",)): 1,
        ("S", ("NP", "VP")): 0.5,
        ("S", ("VP",)): 0.5,
        ("NP", ("[N]",)): 0.5,
        ("NP", ("[S]", "[N]")): 0.5,
        ("VP", ("[V]",)): 0.5,
        ("VP", ("[V]", "NP")): 0.5,
    }


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{}, {"vertical": 2, "horizontal": 1}])
def test_the_best_probability_equals_nltks_viterbi_parser(settings):
    grammar = Pcfg.extract(TREES, **settings)
    oracle = nltk.ViterbiParser(as_nltk(grammar))
    for words, tags in map(tagged, PLAIN[:8]):
        expected = math.log(next(oracle.parse(tags)).prob())
        assert next(grammar.parse(words, tags))[1] == pytest.approx(expected)


def test_all_trees_and_their_sum_equal_nltks_enumeration():
    grammar = grammar_of(AMBIGUOUS)
    expected = sorted(
        (t.prob() for t in nltk.InsideChartParser(as_nltk(grammar)).parse(TAGS)), reverse=True
    )
    found = list(grammar.parse(TAGS, TAGS))
    assert len({str(tree) for tree, _ in found}) == len(expected) > 10
    assert [math.exp(score) for _, score in found] == pytest.approx(expected)
    assert math.exp(grammar.log_probability(TAGS, TAGS)) == pytest.approx(sum(expected))


def test_shortfalls_equal_enumeration():
    grammar = grammar_of(AMBIGUOUS)
    found, form = list(grammar.parse(TAGS, TAGS)), grammar._normal_form
    expected = {}
    for tree, score in found:
        for span, chain in spans_of(tree).items():
            for label in chain:
                expected.setdefault((*span, label), found[0][1] - score)
    shortfalls = form.forest(TAGS, TAGS).shortfalls()
    cells = [
        (i, j, form.names[s], shortfalls[i, j, s].item())
        for i, j, s in shortfalls.isfinite().nonzero().tolist()
    ]
    assert {cell[:3]: cell[3] for cell in cells if cell[2].isalpha()} == pytest.approx(expected)


def test_unary_cycles_give_endless_trees_with_a_finite_sum():
    grammar = grammar_of("vnparse-pcfg 1\n1 _ <start> -> A\n1 _ A -> B\n1 _ A -> [x]\n1 _ B -> A\n")
    found = list(islice(grammar.parse(["w"], ["x"]), 30))
    assert [str(tree) for tree, _ in found[:2]] == ["(A (x w))", "(A (B (A (x w))))"]
    assert [math.exp(score) for _, score in found] == pytest.approx([0.5**n for n in range(1, 31)])
    assert grammar.log_probability(["w"], ["x"]) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("settings", SETTINGS)
def test_annotation_and_the_normal_form_are_undone(settings):
    for tree in PLAIN[:40]:
        parses = islice(Pcfg.extract([tree], **settings).parse(*tagged(tree)), 500)
        assert tree in (found for found, _ in parses)


@pytest.mark.parametrize("settings", SETTINGS)
def test_the_tensor_program_equals_the_kernel(settings):
    form = Pcfg.extract(TREES, **settings)._normal_form
    sentences = [*map(tagged, PLAIN[:4]), (["?"], ["ZZ"])]
    leaves = [form.leaves(*sentence) for sentence in sentences]
    from_tensors = form.decoder.best_forests(leaves, torch.device("cpu"))
    for tensors, compiled in zip(from_tensors, map(form.decoder.forest, leaves), strict=True):
        assert tensors.log_probability() == pytest.approx(compiled.log_probability())
        assert list(islice(tensors, 1)) == list(islice(compiled, 1))


def test_pruning_keeps_only_the_wide_phrases_that_begin_or_end_a_long_sentence():
    rules = "1 _ <start> -> S\n1 _ S -> [o] A [o]\n1 _ S -> [o] A\n1 _ A -> A [x]\n1 _ A -> [x]\n"
    form = grammar_of(f"vnparse-pcfg 1\n{rules}")._normal_form

    def parses(tags, prune):
        return any(form.decoder.forest(form.leaves(tags, tags), prune))

    assert parses("o" + "x" * 126 + "o", prune=True)
    assert parses("o" + "x" * 127 + "o", prune=False)
    assert not parses("o" + "x" * 127 + "o", prune=True)


def test_a_long_sentence_does_not_underflow():
    grammar = grammar_of("vnparse-pcfg 1\n1 _ <start> -> A\n1 _ A -> [x] A\n9999 _ A -> [x]\n")
    assert grammar.log_probability(["w"] * 120, ["x"] * 120) == pytest.approx(
        119 * math.log(1e-4), abs=1e-3
    )


def test_a_lexical_grammar_tags_known_and_unknown_words():
    tree, _ = next(Pcfg.extract(TREES, lexical=True).parse(["Tôi", "đang", "học", "xyzzy", "."]))
    assert tagged(tree)[1][:3] == ["P", "R", "V"]


@pytest.mark.parametrize("settings", SETTINGS)
def test_a_grammar_file_reads_back(tmp_path, settings):
    grammar = Pcfg.extract([*TREES, phrase("(S (# #) (X -LRB-a_b) (-> ->))")], **settings)
    (tmp_path / "g").write_text(str(grammar), encoding="utf-16")
    assert Pcfg.load(tmp_path / "g") == grammar


def test_a_grammar_stored_in_format_1_still_loads():
    grammar = Pcfg.load(Path(__file__).parents[1] / "models/format-1/grammar.pcfg")
    tree, score = next(grammar.parse(["Học sinh", "đi"]))
    assert (str(tree), score) == (
        "(S (NP (N Học_sinh)) (VP (V đi)))",
        pytest.approx(math.log(0.75 * 0.5)),
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("S -> NP", "f:1: not a grammar"),
        ("vnparse-pcfg 2", "format 2; upgrade"),
        ("vnparse-pcfg 1\n\nS -> NP", "f:3: expected COUNT"),
        ("vnparse-pcfg 1\nnan _ S -> NP", "f:2: the count 'nan'"),
        ("vnparse-pcfg 1\n1 _ S -> NP", "no rule for <start>"),
        ("vnparse-pcfg 1\n1 _ <start> -> A\n1 _ A -> A", "cycle"),
    ],
)
def test_a_broken_grammar_names_its_fault(text, cause):
    with pytest.raises(InputError, match=cause):
        grammar_of(text).parse(["a"], ["N"])
