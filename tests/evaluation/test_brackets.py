import json

import pytest
from PYEVALB import parser, scorer

from tests.grammars.test_pcfg import PLAIN, tagged
from tests.samples import phrase, sentence
from vnparse.evaluation.brackets import bracket_scores
from vnparse.evaluation.measures import without_punctuation
from vnparse.grammars import Pcfg
from vnparse.trees.phrases import spans_of


def repeats_a_bracket(tree):
    """EVALB counts a repeated bracket twice, and PYEVALB once."""
    return any(len(set(chain)) < len(chain) for chain in spans_of(tree).values())


def test_scores_equal_pyevalb():
    grammar = Pcfg.extract(PLAIN, lexical=True, horizontal=0)
    pairs = [(tree, next(grammar.parse(tagged(tree)[0]))[0]) for tree in PLAIN]
    pairs = [pair for pair in pairs if not any(map(repeats_a_bracket, pair))]
    theirs = [
        scorer.Scorer().score_trees(*(parser.create_from_bracket_string(str(t)) for t in pair))
        for pair in pairs
    ]

    def total(name):
        return sum(getattr(result, name) for result in theirs)

    ours = bracket_scores(*zip(*pairs, strict=True), punctuation=True)
    assert 50 < ours["F1"] < 99
    assert ours["Recall"] == pytest.approx(100 * total("matched_brackets") / total("gold_brackets"))
    assert ours["Precision"] == pytest.approx(
        100 * total("matched_brackets") / total("test_brackets")
    )
    assert ours["Average crossing"] == pytest.approx(total("cross_brackets") / len(pairs))
    assert ours["Tagging accuracy"] == pytest.approx(100 * total("correct_tags") / total("words"))
    complete = sum(result.recall == result.prec == 1 for result in theirs)
    assert ours["Complete match"] == pytest.approx(100 * complete / len(pairs))


def test_punctuation_functions_empty_elements_and_wrappers_do_not_count():
    gold = phrase("(TOP (S (NP-SUB *T*) (VP-H (V-H đi) (LBKT LBKT)) (. .)))")
    predicted = phrase("(S (VP (V đi)) (XP (X -LRB-) (. .)))")
    assert bracket_scores([gold], [predicted])["Complete match"] == 100
    assert bracket_scores([gold], [predicted], punctuation=True)["Recall"] == 50


def test_evaluate_scores_brackets_over_different_words(command, tmp_path):
    (tmp_path / "gold.prd").write_text("(S (NP (N học_sinh)) (VP (V đi)))", encoding="utf-8")
    (tmp_path / "pred").write_text("(S (NP (V học) (N sinh)) (V đi))", encoding="utf-8")
    report = json.loads(command("evaluate", "gold=gold.prd", "pred=pred", "format=json")[1])[
        "EVALB"
    ]
    assert [report[name]["score"] for name in ("Precision", "F1", "Tagging accuracy")] == [
        100,
        80,
        50,
    ]


def test_the_vndt_protocol_leaves_out_punctuation_and_splits_at_30_words():
    long = sentence("a/N/0/root " + "b/N/1/dep " * 30)
    gold = [sentence("a/N/2/sub b/V/0/root c/N/2/dob d/N/2/dob ./CH/2/punct"), long]
    predicted = [sentence("a/N/2/SUB b/V/0/ROOT c/N/2/IOB d/N/3/DOB ./CH/1/PUNCT"), long]
    scores = without_punctuation(gold, predicted)
    assert scores["Up to 30 words"] == {"UAS": 75, "LAS": 50}
    assert scores["Over 30 words"] == {"UAS": 100, "LAS": 100}
    assert scores["All"]["LAS"] == pytest.approx(100 * 33 / 35)
