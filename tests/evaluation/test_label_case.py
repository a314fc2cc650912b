import json

import pytest

from tests.samples import conllu, sentence

VNDT = "Mẹ/NOUN/2/sub mua/VERB/0/root rau/NOUN/2/dob tươi/ADJ/3/nmod ./PUNCT/2/punct"
CAPITALS = "Mẹ/NOUN/2/SUB mua/VERB/0/ROOT rau/NOUN/2/DOB tươi/ADJ/3/AMOD ./PUNCT/2/PUNCT"
UD = "Mẹ/NOUN/2/nsubj mua/VERB/0/root rau/NOUN/2/obj tươi/ADJ/3/amod ./PUNCT/2/punct"


@pytest.fixture
def evaluate(command, tmp_path):
    def run(gold, predicted):
        for name, line in (("gold", gold), ("pred", predicted)):
            (tmp_path / f"{name}.conllu").write_text(conllu([sentence(line)]), encoding="utf-8")
        _, out, log = command("evaluate", "gold=gold.conllu", "pred=pred.conllu", "format=json")
        return json.loads(out), log

    return run


def test_labels_are_compared_without_case(evaluate):
    report, log = evaluate(CAPITALS, VNDT)
    assert report["CoNLL 2018"]["LAS"]["f1"] == pytest.approx(80)
    assert report["Without punctuation"]["All"]["LAS"] == pytest.approx(75)
    assert report["LAS by label"]["SUB"]["f1"] == 100
    assert log == ""


def test_files_with_different_label_sets_get_a_warning(evaluate):
    assert "gold.conllu and pred.conllu share almost no labels" in evaluate(VNDT, UD)[1]
