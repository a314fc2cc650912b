import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.samples import conllu, sentence
from vnparse.evaluation import measures

GOLD = [
    sentence("Học_sinh/NOUN/2/nsubj đọc/VERB/0/root sách/NOUN/2/obj"),
    sentence("Tôi/PRON/2/nsubj:pass đi/VERB/0/root"),
]
PREDICTED = [
    sentence("Học/VERB/3/csubj sinh/NOUN/1/obj đọc/VERB/0/root sách/NOUN/3/obl"),
    sentence("Tôi/NOUN/2/nsubj đi/VERB/0/root"),
]


@pytest.fixture
def evaluate(command, tmp_path):
    def run(predicted, *keys):
        (tmp_path / "gold.conllu").write_text(conllu(GOLD), encoding="utf-8")
        (tmp_path / "pred.conllu").write_text(predicted, encoding="utf-8")
        return command("evaluate", "gold=gold.conllu", "pred=pred.conllu", *keys)

    return run


def test_the_report_matches_udeval_and_a_count_by_hand(evaluate):
    report = json.loads(evaluate(conllu(PREDICTED), "format=json")[1])
    udeval = [Path(sys.executable).with_name("udeval"), "-v", "gold.conllu", "pred.conllu"]
    table = subprocess.run(udeval, capture_output=True, text=True, check=True).stdout
    theirs = {row[0].strip(): row[3] for line in table.splitlines() if (row := line.split("|"))[3:]}
    for metric, scores in report["CoNLL 2018"].items():
        assert scores["f1"] == pytest.approx(float(theirs[metric]), abs=0.005)
    assert report["CoNLL 2018"]["LAS"]["f1"] == pytest.approx(600 / 11)
    assert report["LAS by sentence length"]["1-10"]["f1"] == pytest.approx(600 / 11)
    assert report["LAS by label"]["nsubj"] == pytest.approx(
        {"precision": 100, "recall": 50, "f1": 200 / 3, "gold": 2}
    )
    assert {
        name: row["best"] for name, row in report["Unlabelled trees and tokens"].items()
    } == pytest.approx(
        {
            "Dependency precision": 80,
            "Complete rate": 50,
            "Root accuracy": 100,
            "Token precision": 50,
            "Token recall": 60,
            "Token F": 600 / 11,
        }
    )


def test_the_oracle_picks_the_best_of_the_ranked_analyses(evaluate):
    first = sentence("Học/VERB/3/csubj sinh/NOUN/1/obj đọc/VERB/0/root sách/NOUN/3/obl")
    second = sentence("Học_sinh/NOUN/2/nsubj đọc/VERB/0/root sách/NOUN/2/obj")
    first.score, second.score, first.alternatives = -1, -2, [second]
    report = json.loads(evaluate(conllu([first, PREDICTED[1]]), "format=json")[1])
    assert report["CoNLL 2018"]["LAS"]["f1"] == pytest.approx(600 / 11)
    assert report["k-best oracle"]["LAS"]["f1"] == 100


def test_underscores_and_spaces_inside_words_are_the_same(evaluate):
    report = json.loads(evaluate(conllu(GOLD).replace("Học sinh", "Học_sinh"), "format=json")[1])
    assert report["CoNLL 2018"]["LAS"]["f1"] == 100


@pytest.mark.parametrize("predicted", ["", conllu(GOLD[:1]), conllu(GOLD[::-1])])
def test_different_texts_are_refused_in_one_line(evaluate, predicted):
    status, _, error = evaluate(predicted)
    assert (status, error.count("\n")) == (1, 1)
    assert "gold.conllu and pred.conllu: the texts differ" in error


def test_calibration_error_weighs_each_bin_by_its_size():
    error = measures.calibration_error([0.25, 1, 1, 1], [False, True, True, False])
    assert error == pytest.approx(0.25 / 4 + 3 / 4 * (1 / 3))
