import math

import pytest
import torch
import torch_struct
from hypothesis import given
from hypothesis import strategies as st

from tests.decoders.enumeration import scored_trees
from vnparse.decoders import Lattice, LatticeTrees, ProjectiveTrees, SpanningTrees

KINDS = ["eisner", "eisner tensors", "lattice", "lattice tensors", "mst"]
pytestmark = pytest.mark.filterwarnings("ignore:.*arg_constraints")


def chain(n):
    return [(i, i + 1) for i in range(n)]


def lattice_of(spans, units, size, device="cpu"):
    padded = torch.tensor([[*row, *[(0, 1)] * (size - len(row))] for row in spans], device=device)
    sizes = torch.tensor([len(row) for row in spans], device=device)
    return Lattice(padded[..., 0], padded[..., 1], sizes, torch.tensor(units, device=device))


def build(kind, arcs, spans, units, **options):
    if "tensors" in kind:
        options["compiled"] = False
    if "lattice" in kind:
        return LatticeTrees(arcs, lattice_of(spans, units, arcs.shape[1], arcs.device), **options)
    family = SpanningTrees if kind == "mst" else ProjectiveTrees
    return family(arcs, torch.tensor(units, device=arcs.device), **options)


@st.composite
def problems(draw, kind):
    units = draw(st.lists(st.integers(1, 5), min_size=1, max_size=3))
    spans = [chain(n) for n in units]
    if "lattice" in kind:
        for row, n in zip(spans, units, strict=True):
            possible = [(i, j) for i in range(n) for j in range(i + 1, n + 1)]
            row += draw(st.lists(st.sampled_from(possible), max_size=4))
            if len(row) > 1 and draw(st.booleans()):
                row.pop(draw(st.integers(0, len(row) - 1)))
            row.sort(key=lambda span: span[0])
    size = max(map(len, spans)) + draw(st.integers(0, 1))
    torch.manual_seed(draw(st.integers(0, 10_000)))
    arcs = torch.randn(len(units), size, size) * draw(st.sampled_from([0, 1, 3, 60]))
    if draw(st.booleans()):
        arcs = arcs.round()  # ties
    arcs = arcs.to(draw(st.sampled_from([torch.float32, torch.bfloat16])))
    forbidden = torch.rand(arcs.shape) < draw(st.sampled_from([0, 0.2, 0.6]))
    mask = torch.zeros(arcs.shape).masked_fill(forbidden, -math.inf)
    expected = [
        scored_trees(scores.tolist(), row, n, kind != "mst")
        for scores, row, n in zip(arcs.float() + mask, spans, units, strict=True)
    ]
    for scores, row in zip(arcs, spans, strict=True):
        scores[len(row) :] = scores[:, len(row) :] = math.nan  # padding must never be read
    arcs.requires_grad_()
    return arcs, build(kind, arcs, spans, units, penalties=[mask]), expected


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@given(data=st.data(), k=st.sampled_from([1, 2, 7, 20]))
def test_k_best_are_the_best_distinct_trees_in_order(kind, data, k):
    _, distribution, expected = data.draw(problems(kind))
    found, best = distribution.topk(k), distribution.best()
    for b, trees in enumerate(expected):
        ranked = sorted(trees.values(), reverse=True)[:k]
        assert found.possible[b].tolist() == [rank < len(ranked) for rank in range(k)]
        heads = [tuple(row) for row in found.heads[b, : len(ranked)].tolist()]
        assert len(set(heads)) == len(heads)
        assert [trees[tree] for tree in heads] == pytest.approx(ranked, abs=1e-3)
        assert found.scores[b, : len(ranked)].tolist() == pytest.approx(ranked, abs=1e-3)
        assert (found.heads[b, len(ranked) :] == -1).all()
        assert best.possible[b] == bool(trees)
        if trees:
            assert trees[tuple(best.heads[b].tolist())] == pytest.approx(ranked[0], abs=1e-3)
            assert distribution.score(best.heads)[b].item() == pytest.approx(ranked[0], abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@given(data=st.data())
def test_partition_marginals_and_gradient_equal_enumeration(kind, data):
    arcs, distribution, expected = data.draw(problems(kind))
    totals = distribution.log_partition()
    totals.sum().backward()
    marginals = torch.zeros(arcs.shape)
    for b, trees in enumerate(expected):
        total = torch.tensor(list(trees.values()), dtype=torch.double).logsumexp(0).item()
        assert totals[b].item() == pytest.approx(total, abs=1e-3)
        for heads, score in trees.items():
            for word, head in enumerate(heads):
                if head >= 0:
                    marginals[b, word, head] += math.exp(score - total)
    torch.testing.assert_close(distribution.marginals(), marginals, atol=1e-3, rtol=0)
    torch.testing.assert_close(arcs.grad.float(), marginals, atol=1e-2, rtol=0)
    assert not distribution.marginals()[distribution.arcs == -math.inf].any()


@pytest.mark.parametrize("kind", KINDS)
def test_trees_are_counted_as_the_closed_forms_say(kind):
    totals = build(kind, torch.zeros(2, 5, 5), [chain(3), chain(5)], [3, 5]).log_partition()
    assert totals.exp().round().tolist() == ([9, 625] if kind == "mst" else [7, 143])


@pytest.mark.parametrize("kind", KINDS[:4])
def test_one_path_agrees_with_torch_struct(kind):
    torch.manual_seed(0)
    arcs, units = torch.randn(3, 14, 14, requires_grad=True), [14, 9, 2]
    ours = build(kind, arcs, [chain(n) for n in units], units)
    oracle = torch_struct.DependencyCRF(arcs.mT * 1, torch.tensor(units), multiroot=False)
    torch.testing.assert_close(ours.log_partition(), oracle.partition)
    torch.testing.assert_close(ours.marginals(), oracle.marginals.mT, atol=1e-4, rtol=0)
    torch.testing.assert_close(ours.best().scores, oracle.max)
    used, heads = oracle.argmax.max(1)
    assert ours.best().heads.tolist() == heads.where(used > 0, -1).tolist()


def test_torch_struct_semirings_run_on_the_same_recurrence():
    torch.manual_seed(0)
    spans, arcs = [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)], torch.randn(1, 5, 5)
    scores = torch.tensor(list(scored_trees(arcs[0].tolist(), spans, 3, True).values()))
    entropy = build("lattice", arcs, [spans], [3]).semiring_sum(torch_struct.EntropySemiring)
    torch.testing.assert_close(entropy[0], torch.distributions.Categorical(logits=scores).entropy())
    ones = build("lattice", torch.ones(1, 5, 5), [spans], [3])
    assert ones.semiring_sum(torch_struct.StdSemiring).item() == 7 + 2 + 2


def dense_problem(n):
    torch.manual_seed(1)
    spans = [(i, j) for i in range(n) for j in (i + 1, i + 2) if j <= n]
    return torch.randn(4, len(spans), len(spans)), [spans] * 4, [n] * 4


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["eisner", "lattice"])
def test_compiled_equals_tensor_on_long_sentences(kind):
    problem = dense_problem(55)
    compiled, tensors = build(kind, *problem), build(f"{kind} tensors", *problem)
    torch.testing.assert_close(compiled.topk(4), tensors.topk(4))
    torch.testing.assert_close(compiled.marginals(), tensors.marginals(), atol=1e-3, rtol=0)


def test_word_scores_choose_the_path():
    lattice = lattice_of([[(0, 1), (0, 2), (1, 2)]] * 2, [2, 2], 3)
    arcs = torch.zeros(2, 3, 3)
    arcs[:, 0, 2] = 1
    best = LatticeTrees(arcs, lattice, torch.tensor([[0.0, 2, 0], [0, 0.5, 0]])).best()
    assert best.heads.tolist() == [[-1, 1, -1], [2, -1, 2]]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["eisner", "lattice", "mst"])
def test_the_tensor_path_never_reads_a_value(kind):
    arcs, spans, units = dense_problem(6)
    arcs = arcs.to("meta").requires_grad_()
    distribution = build(kind, arcs, spans, units)
    distribution.log_partition().sum().backward()
    assert arcs.grad.shape == distribution.marginals().shape == (4, 11, 11)
    if kind != "mst":
        assert distribution.best().heads.shape == (4, 11)
        assert distribution.topk(3).heads.shape == (4, 3, 11)


@pytest.mark.skipif(not torch.cuda.is_available(), reason="needs a CUDA device")
@pytest.mark.parametrize("kind", ["eisner", "lattice", "mst"])
def test_cuda_equals_cpu(kind):
    arcs, spans, units = dense_problem(20)
    cpu, cuda = build(kind, arcs, spans, units), build(kind, arcs.cuda(), spans, units)
    torch.testing.assert_close(cuda.topk(3), cpu.topk(3), check_device=False)
    torch.testing.assert_close(cuda.marginals().cpu(), cpu.marginals(), atol=1e-3, rtol=0)


@pytest.mark.parametrize("kind", KINDS)
def test_marginals_work_in_inference_mode(kind):
    with torch.inference_mode():
        marginals = build(kind, torch.randn(1, 3, 3), [chain(3)], [3]).marginals()
    torch.testing.assert_close(marginals.sum(2), torch.ones(1, 3))


@pytest.mark.parametrize("kind", KINDS)
def test_an_empty_sentence_is_impossible(kind):
    distribution = build(kind, torch.zeros(2, 2, 2), [[], chain(2)], [0, 2])
    assert distribution.best().possible.tolist() == [False, True]
    assert distribution.log_partition().tolist() == pytest.approx([-math.inf, math.log(2)])


def test_malformed_arguments_are_refused():
    with pytest.raises(ValueError, match="batch, words, words"):
        ProjectiveTrees(torch.zeros(1, 2, 3))
    with pytest.raises(ValueError, match="exceeds"):
        SpanningTrees(torch.zeros(1, 2, 2), torch.tensor([3])).best()
    with pytest.raises(ValueError, match="order"):
        lattice_of([[(1, 2), (0, 1)]], [2], 2)
    with pytest.raises(ValueError, match="at least 1"):
        ProjectiveTrees(torch.zeros(1, 2, 2)).topk(0)
