import itertools
import math

import pytest
import torch
import torch_struct
from hypothesis import given
from hypothesis import strategies as st

from vnparse.decoders import PhraseTrees


def phrase_trees(first, last, labels, binary, bare_allowed=False):
    """Every tree over the span, as a frozenset of (first, last, label)."""
    if first == last:
        insides = [frozenset()]
        if bare_allowed and not binary:
            yield frozenset()
    else:
        insides = [
            frozenset().union(*children)
            for count in range(1, 2 if binary else last - first + 1)
            for cuts in itertools.combinations(range(first + 1, last + 1), count)
            for children in itertools.product(
                *(
                    list(phrase_trees(start, end - 1, labels, binary, True))
                    for start, end in itertools.pairwise((first, *cuts, last + 1))
                )
            )
        ]
    yield from (inside | {(first, last, label)} for inside in insides for label in range(labels))


@st.composite
def problems(draw):
    labels, binary = draw(st.integers(1, 2)), draw(st.booleans())
    lengths = draw(st.lists(st.integers(1, 6 - labels - (labels > 1)), min_size=1, max_size=3))
    torch.manual_seed(draw(st.integers(0, 10_000)))
    spans = torch.randn(len(lengths), 5, 5, labels) * draw(st.sampled_from([0, 1, 20]))
    spans = (spans.round() if draw(st.booleans()) else spans).bfloat16()
    forbidden = torch.rand(spans.shape) < draw(st.sampled_from([0, 0.3]))
    mask = torch.zeros(spans.shape).masked_fill(forbidden, -math.inf)
    expected = []
    for scores, length in zip((spans + mask).tolist(), lengths, strict=True):
        trees = phrase_trees(0, length - 1, labels, binary)
        totals = {tree: sum(scores[i][j][label] for i, j, label in tree) for tree in trees}
        expected.append({tree: total for tree, total in totals.items() if total > -math.inf})
    for scores, length in zip(spans, lengths, strict=True):
        scores[length:] = scores[:, length:] = math.nan
    options = {"penalties": [mask], "binary": binary, "compiled": draw(st.booleans())}
    return PhraseTrees(spans.requires_grad_(), torch.tensor(lengths), **options), spans, expected


@pytest.mark.slow
@given(problems(), st.sampled_from([1, 2, 9]))
def test_k_best_are_the_best_distinct_trees_in_order(problem, k):
    distribution, _, expected = problem
    found = distribution.topk(k)
    for b, trees in enumerate(expected):
        ranked = sorted(trees.values(), reverse=True)[:k]
        assert found.possible[b].sum() == len(ranked)
        rows = found.spans[b, : len(ranked)].tolist()
        chosen = [frozenset(tuple(span) for span in row if span[2] >= 0) for row in rows]
        assert len(set(chosen)) == len(ranked)
        assert [trees[tree] for tree in chosen] == pytest.approx(ranked, abs=1e-3)
        assert found.scores[b, : len(ranked)].tolist() == pytest.approx(ranked, abs=1e-3)


@pytest.mark.slow
@given(problems())
def test_partition_marginals_and_gradient_equal_enumeration(problem):
    distribution, spans, expected = problem
    totals, marginals = distribution.log_partition(), torch.zeros(spans.shape)
    totals.sum().backward()
    for b, trees in enumerate(expected):
        total = torch.tensor(list(trees.values()), dtype=torch.double).logsumexp(0).item()
        assert totals[b].item() == pytest.approx(total, abs=1e-3)
        for tree, score in trees.items():
            for span in tree:
                marginals[b][span] += math.exp(score - total)
    torch.testing.assert_close(distribution.marginals(), marginals, atol=1e-3, rtol=0)
    torch.testing.assert_close(spans.grad.float(), marginals, atol=1e-2, rtol=0)


@pytest.mark.filterwarnings("ignore:.*arg_constraints")
@pytest.mark.parametrize("compiled", [True, False])
def test_binary_trees_agree_with_torch_struct(compiled):
    torch.manual_seed(0)
    spans, lengths = torch.randn(2, 20, 20, 3, requires_grad=True), torch.tensor([20, 11])
    ours = PhraseTrees(spans, lengths, binary=True, compiled=compiled)
    oracle = torch_struct.TreeCRF(spans, lengths)
    torch.testing.assert_close(ours.log_partition(), oracle.partition)
    torch.testing.assert_close(ours.best().scores, oracle.max)
    torch.testing.assert_close(ours.marginals(), oracle.marginals, atol=1e-4, rtol=0)


def test_the_tensor_path_never_reads_a_value():
    trees = PhraseTrees(torch.zeros(2, 6, 6, 3, device="meta"))
    assert trees.topk(4).spans.shape == (2, 4, 11, 3)
    assert trees.marginals().shape == (2, 6, 6, 3)
