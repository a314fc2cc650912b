import copy
import pickle
from functools import partial
from types import SimpleNamespace

import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

import vnparse
from tests.samples import THAI, VIETNAMESE, analysis, sentences
from vnparse.extension import kernels
from vnparse.models.encoders.lstm import LstmEncoder
from vnparse.models.integers import has_int16, use_int16

pytestmark = pytest.mark.skipif(not has_int16(torch.device("cpu")), reason="needs a vector path")
SIZES = st.integers(1, 70)


def rounded(module):
    use_int16(twin := copy.deepcopy(module.eval().requires_grad_(False)))
    return twin


@given(SIZES, SIZES, st.integers(0, 90), st.booleans(), st.sampled_from([1e-4, 1, 1e4]))
def test_a_product_is_close_to_torchs_and_no_row_affects_another(
    inputs, outputs, rows, bias, scale
):
    torch.manual_seed(0)
    layer, values = torch.nn.Linear(inputs, outputs, bias), scale * torch.randn(rows, inputs)
    values[:1] = 0
    found = rounded(layer)(values)
    assert torch.allclose(found, layer(values), atol=1e-3 * scale + 1e-6)
    assert torch.equal(found[-3:], rounded(layer)(values[-3:]))


@pytest.mark.parametrize("row", [torch.ones(5000), -torch.eye(40)[7]], ids=["flat", "one peak"])
def test_the_largest_possible_sum_does_not_overflow(row):
    layer = torch.nn.Linear(len(row), 1, bias=False)
    layer.weight.data[0] = row
    assert rounded(layer)(row).item() == pytest.approx(row.square().sum().item(), rel=5e-3)


@pytest.mark.slow
@given(SIZES, SIZES, st.lists(st.integers(1, 12), min_size=1, max_size=45), st.integers(1, 3))
def test_an_lstm_is_close_to_torchs_on_any_number_of_threads(inputs, size, lengths, threads):
    torch.manual_seed(0)
    encoder, batch = LstmEncoder(inputs, size, 2, 0), SimpleNamespace(lengths=torch.tensor(lengths))
    values = 3 * torch.randn(len(lengths), max(lengths), inputs)
    real = (torch.arange(max(lengths)) < batch.lengths[:, None])[..., None]
    found = rounded(encoder)(batch, values)
    assert torch.allclose(found, encoder(batch, values) * real, atol=2e-3)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(torch, "get_num_threads", lambda: threads)
        assert torch.equal(rounded(encoder)(batch, values), found)


@pytest.mark.slow
@given(SIZES, SIZES, st.lists(st.integers(1, 12), min_size=1, max_size=30))
def test_every_path_of_this_cpu_gives_the_bits_of_the_scalar_one(inputs, size, lengths):
    torch.manual_seed(0)
    encoder, layer = LstmEncoder(inputs, size, 1, 0), torch.nn.Linear(2 * size, inputs)
    batch = SimpleNamespace(lengths=torch.tensor(lengths))
    values = 3 * torch.randn(len(lengths), max(lengths), inputs)

    def results(path):
        on_path = partial(kernels.Matrix, path=path)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("_vnparse_kernels.Matrix", on_path)
            return rounded(layer)(rounded(encoder)(batch, values))

    *vectors, scalar = map(results, kernels.Matrix.paths())
    assert vectors
    assert all(torch.equal(found, scalar) for found in vectors)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "treebank"), [("vi", VIETNAMESE), ("th", THAI)])
def test_plain_torch_gives_the_same_trees_and_takes_over_on_other_cpus(name, treebank, monkeypatch):
    def parsed(parser):
        text = "\n".join(tree.text for tree in sentences(treebank))
        found = parser(text, input_format="lines", k=2).sentences
        return list(map(analysis, found)), [sentence.score for sentence in found]

    quick = vnparse.load(name, device="cpu")
    trees, scores = parsed(quick)
    plain = parsed(vnparse.load(name, device="cpu", precision="fp32"))
    assert plain == (trees, pytest.approx(scores, abs=0.02))
    assert plain[1] != scores
    monkeypatch.delattr("_vnparse_kernels.Matrix")
    assert parsed(pickle.loads(pickle.dumps(quick))) == plain
    assert parsed(vnparse.load(name, device="cpu")) == plain
