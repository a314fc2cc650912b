"""An install that had no C++ compiler."""

import warnings

import pytest
import torch

import vnparse
from tests.samples import THAI, VIETNAMESE, analysis, sentences
from vnparse import extension
from vnparse.decoders import SpanningTrees
from vnparse.errors import InputError


@pytest.fixture
def remove_extension(monkeypatch):
    extension._warn_once.cache_clear()
    return lambda: monkeypatch.setattr(extension, "_module", None)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "treebank"), [("vi", VIETNAMESE), ("th", THAI)])
def test_a_bundled_model_gives_the_same_trees_with_one_warning(name, treebank, remove_extension):
    text = "\n".join(tree.text for tree in sentences(treebank)[:4])
    compiled = vnparse.load(name, device="cpu")(text, constraints="none")
    remove_extension()
    with warnings.catch_warnings(record=True, action="always") as heard:
        parser = vnparse.load(name, device="cpu")
        by_default, unconstrained = parser(text), parser(text, constraints="none")
    assert ["no C++ extension" in str(each.message) for each in heard] == [True]
    assert [*map(analysis, unconstrained.sentences)] == [*map(analysis, compiled.sentences)]
    assert [s.text for s in by_default.sentences] == [s.text for s in compiled.sentences]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:vnparse has no C")
def test_what_has_no_other_way_says_what_it_needs(remove_extension):
    remove_extension()
    parser = vnparse.load("vi", device="cpu")
    for key, value in [("decoder", "mst"), ("decoder", "ltag"), ("constraints", "hard")]:
        with pytest.raises(InputError, match=rf"{key}={value} needs the C\+\+ extension"):
            parser("Tôi học.", **{key: value})
    with pytest.raises(InputError, match=r"non-projective tree needs the C\+\+ extension"):
        SpanningTrees(torch.zeros(1, 2, 2)).best()
    assert parser("Tôi học.", decoder="cyk").sentences[0].tree


def test_training_is_refused_before_it_begins(command, remove_extension):
    remove_extension()
    status, _, error = command("train", "+experiment=vtb", "data.root=.")
    assert (status, "training needs the C++ extension" in error) == (1, True)
