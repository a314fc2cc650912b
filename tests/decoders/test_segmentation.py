import math

import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from tests.decoders.enumeration import paths
from vnparse.decoders import Lattice, LatticeTrees, Segmentations, _segmentation


@st.composite
def problems(draw):
    torch.manual_seed(draw(st.integers(0, 10_000)))
    units = draw(st.integers(1, 7))
    scores = torch.randn(1, 8, 3) * draw(st.sampled_from([0, 1, 30]))
    spans = [(i, j) for i in range(units) for j in range(i + 1, min(i + 3, units) + 1)]
    cuts = [[(spans[i][0], spans[i][1] - spans[i][0] - 1) for i in p] for p in paths(spans, units)]
    totals = {frozenset(cut): sum(scores[0][span].item() for span in cut) for cut in cuts}
    return Segmentations(scores, torch.tensor([units]), compiled=draw(st.booleans())), totals


def marked(spans):
    return frozenset(map(tuple, spans[0].nonzero().tolist()))


@pytest.mark.slow
@given(problems())
def test_best_partition_and_marginals_equal_enumeration(problem):
    segmentations, totals = problem
    assert totals[marked(segmentations.best())] == pytest.approx(max(totals.values()))
    partition = torch.tensor(list(totals.values())).logsumexp(0).item()
    assert segmentations.log_partition().item() == pytest.approx(partition, abs=1e-4)
    marginals = torch.zeros(8, 3)
    for cut, total in totals.items():
        for span in cut:
            marginals[span] += math.exp(total - partition)
    torch.testing.assert_close(segmentations.marginals()[0], marginals, atol=1e-4, rtol=0)


@given(problems(), st.sampled_from([0.5, 2, math.inf]))
def test_pruning_keeps_exactly_the_segmentations_within_the_margin(problem, margin):
    segmentations, totals = problem
    close = [cut for cut, total in totals.items() if total > max(totals.values()) - margin]
    assert marked(segmentations.prune(margin, density=100)) == frozenset().union(*close)


@given(problems(), st.sampled_from([0, 1, 9]), st.sampled_from([0, 1, 1.5]))
def test_pruning_always_leaves_a_full_path(problem, margin, density):
    segmentations, _ = problem
    lattice = Lattice.from_spans(segmentations.prune(margin, density), segmentations.lengths)
    size = lattice.sizes.item()
    assert size <= max(1, density) * segmentations.best().sum()
    assert LatticeTrees(torch.zeros(1, size, size), lattice).best().possible.all()


@pytest.mark.parametrize("widest", [torch.float64, torch.float32])
def test_the_tensor_program_equals_the_kernel_on_long_and_impossible_rows(monkeypatch, widest):
    monkeypatch.setattr(_segmentation, "widest_float", lambda device: widest)
    torch.manual_seed(0)
    spans, lengths = 3 * torch.randn(3, 400, 4) + 10, torch.tensor([400, 9, 5])
    spans[2, :2] = -torch.inf
    kernel, tensors = (Segmentations(spans, lengths, compiled=way) for way in (True, False))
    assert torch.equal(tensors.best(), kernel.best())
    assert torch.equal(tensors.prune(4, 2), kernel.prune(4, 2))
    torch.testing.assert_close(tensors.log_partition(), kernel.log_partition())
    torch.testing.assert_close(tensors.marginals(), kernel.marginals(), atol=2e-3, rtol=0)
