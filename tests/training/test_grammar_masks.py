"""A grammar's masks and penalties in the training chart."""

import pytest
import torch

from tests.samples import sentence
from tests.training.test_train import QUIET, SMALL, epochs
from vnparse.cli.configuration import configured
from vnparse.grammars import Dig
from vnparse.models.storage import load_model
from vnparse.parsing.ranking import PROHIBITIVE
from vnparse.text.units import UnitTokenizer
from vnparse.training.examples.augment import Variant
from vnparse.training.examples.batches import collate, examples_of
from vnparse.training.examples.supertags import Supertags
from vnparse.training.loop.losses import neural_losses
from vnparse.training.loop.masks import ChartMasks
from vnparse.training.run import fit
from vnparse.training.settings import settings_from

# Wrong, so that the model's losses are far from zero
TREE = sentence("Tôi/PRON/0/root đọc/VERB/3/acl sách/NOUN/1/nmod")


@pytest.fixture(scope="module")
def model():
    """Its DIG licenses nothing but a noun before its verb."""
    model = load_model("vi")
    model.files["grammar.dig"] = str(
        Dig.extract([sentence("a/NOUN/2/nsubj b/VERB/0/root")])
    ).encode()
    model.config.decoding.violation_penalty, model.config.decoding.grammar = 0.5, "dig"
    return model


@torch.no_grad()
def losses(model, *keys, masks=None):
    settings = settings_from(configured("train", keys, ()))
    tokenizer, inventory = UnitTokenizer(model.config.language), model.config.inventory
    examples = examples_of([Variant(TREE, [], [])], tokenizer, inventory, Supertags(settings.data))
    return neural_losses(model, collate(examples, model), settings.model, masks)


@pytest.mark.parametrize("hard", [False, True])
def test_an_unlicensed_arc_is_penalised_and_masked_only_if_it_is_not_gold(model, hard):
    tags = torch.tensor([[model.config.inventory.upos.index(t) for t in ("NOUN", "VERB", "VERB")]])
    gold = torch.zeros(1, 3, 3, dtype=torch.bool)
    gold[0, 2, 1] = True
    wrong = -0.5 - PROHIBITIVE * hard
    found = ChartMasks(model, hard)(tags, torch.ones(1, 3, dtype=torch.bool), gold)
    assert found.tolist() == [[[0, 0, 0], [wrong, 0, wrong], [wrong, -0.5, 0]]]


def test_masks_take_rivals_out_of_the_chart_and_leave_the_gold_tree(model):
    free, masked = losses(model), losses(model, masks=ChartMasks(model, hard=True))
    assert 0 <= masked["lattice"] < free["lattice"]
    assert 0 <= masked["heads"] < free["heads"]
    assert masked["labels"] == free["labels"]


@pytest.mark.slow
@pytest.mark.parametrize("key", ["word_cost", "arc_cost"])
def test_a_cost_on_mistakes_asks_for_a_margin(model, key):
    wide = "model.lattice_density=3"
    assert losses(model, wide, f"model.{key}=30")["lattice"] > losses(model, wide)["lattice"] + 1


@pytest.mark.slow
def test_an_ltag_trains_on_a_treebank_with_only_vndts_dependencies(tmp_path):
    rows = [("Tôi", "P", 2, "sub"), ("đọc", "V", 0, "root"), ("sách", "N", 2, "dob")]
    lines = (
        f"{number}\t{word}\t_\t_\t{tag}\t_\t{head}\t{label}\t_\t_\n"
        for number, (word, tag, head, label) in enumerate(rows, 1)
    )
    tree = "".join(lines) + "\n"
    for split in ("train", "dev"):
        (tmp_path / f"x-{split}.conll").write_text(tree * 4, encoding="utf-8")
    keys = ["model.supertags=both", "model.constraints=hard", "model.grammar=ltag"]
    keys += [f"data.root={tmp_path}", "data.derive_phrases=true", f"output={tmp_path / 'run'}"]
    folder, _ = fit(settings_from(configured("train", [*keys, *QUIET, *SMALL, *epochs(1)], ())))
    trained = load_model(folder / "best.ckpt")
    assert "(S NP↓ (VP V◇ NP↓))" in trained.config.inventory.templates
    assert trained.ltag.feedback.weight.any()
    assert trained.dig.feedback.weight.any()
    decoding = trained.config.decoding
    assert (decoding.constraints, decoding.grammar) == ("hard", "ltag")
