import json
import re
from pathlib import Path

import pytest
import torch

import vnparse
from tests.samples import THAI, VIETNAMESE, conllu, sentences
from vnparse.formats.treebanks import read_treebank
from vnparse.models.storage import load_model
from vnparse.training.data.everyday import FOLDER
from vnparse.training.finetuning.start import Comparison, _split_by_text, held_out_scores

pytestmark = pytest.mark.slow

QUIET = ["trainer.progress=false", "trainer.device=cpu", "trainer.threads=1"]
STORED = Path(__file__).parents[1] / "models"
CLAUSES = [
    f"{who}\t{verb}" for who in ["Tôi", "Mẹ", "Bà", "Lan", "Nó"] for verb in ["mua", "bán", "ăn"]
]


def new_treebank(label="obj:food"):
    """Each sentence has a word and a label that no model knows."""
    row = "{}\t{}\t_\t{}\t_\t_\t{}\t{}\t_\t_\n"
    trees = []
    for clause in CLAUSES:
        who, verb = clause.split("\t")
        words = [
            (who, "NOUN", 2, "nsubj"),
            (verb, "VERB", 0, "root"),
            ("xoa lem tít", "NOUN", 2, label),
        ]
        trees.append("".join(row.format(n, *word) for n, word in enumerate(words, 1)) + "\n")
    Path("mine.conllu").write_text("".join(trees), encoding="utf-8")
    return "data.root=mine.conllu"


def test_a_model_takes_new_words_and_labels_and_keeps_what_it_knew(command):
    status, _, error = command("train", "init=vi", new_treebank(), "output=run", *QUIET)
    assert status == 0
    assert re.search(r"Before .*\nAfter .*\nFine-tuning helped", error)
    tuned = vnparse.load("run/model")
    assert [(w.text, w.deprel) for w in tuned("Chị mua xoa lem tít").words][2:] == [
        ("xoa lem tít", "obj:food")
    ]
    other = list(read_treebank(FOLDER / "vi/dev/reports.conllu"))
    old, new = (held_out_scores(load_model(ckpt), other)["UAS"] for ckpt in ("vi", "run/model"))
    assert new > old - 3
    assert tuned("Học sinh đọc sách.", decoder="cyk").sentences[0].tree
    assert json.loads(Path("run/progress.json").read_text()) == {"epoch": 12, "epochs": 12}


@pytest.mark.parametrize(
    "stored", ["format-1/neural", "format-2/neural.ckpt", "format-2/loglinear"]
)
@pytest.mark.parametrize("same_scheme", [True, False])
def test_any_stored_model_can_be_the_start(command, stored, same_scheme):
    keys = [new_treebank(), "trainer.max_epochs=1", "model.retain=false", "output=run"]
    if not same_scheme:
        mine = Path("mine.conllu")
        mine.write_text(mine.read_text("utf-8").replace("nsubj", "sub"), "utf-8")
    assert command("train", f"init={STORED / stored}", *keys, *QUIET)[0] == 0
    old, new = load_model(STORED / stored), load_model("run/model")
    labels = set(new.config.inventory.labels)
    assert "obj:food" in labels
    assert labels.issuperset(old.config.inventory.labels) == same_scheme
    assert new.config.language == old.config.language
    assert torch.isin(old.vocabulary.hashes, new.vocabulary.hashes).all()


@pytest.mark.parametrize(
    ("trees", "init", "cause"),
    [(THAI, "vi", "model for 'vi', but the trees are 'th'"), (VIETNAMESE, "lost", "no such model")],
    ids=["language", "missing"],
)
def test_a_wrong_start_is_refused_before_anything_is_written(command, trees, init, cause):
    Path("mine.conllu").write_text(conllu(sentences(trees)), encoding="utf-8")
    status, _, error = command("train", f"init={init}", "data.root=mine.conllu", "output=run")
    assert (status, cause in error, Path("run").exists()) == (1, True, False)


def test_held_out_sentences_stay_held_out_as_the_treebank_grows():
    trees = list(read_treebank(FOLDER / "vi/train/talks.conllu"))
    early, late = _split_by_text(trees[:100]), _split_by_text(trees[:300])
    assert 8 < len(early.dev) < 30
    assert {s.text for s in early.dev} <= {s.text for s in late.dev}
    assert {s.text for s in early.train}.isdisjoint(s.text for s in late.dev)


def test_a_run_that_did_not_help_says_so():
    scores = dict.fromkeys(["Words", "UPOS", "UAS", "LAS"], 70.0)
    assert "did not help: LAS changed by -1.50" in str(
        Comparison(50, scores, scores | {"LAS": 68.5})
    )
