import itertools

import pytest
import torch

from tests.decoders.enumeration import paths
from vnparse.decoders import Segmentations
from vnparse.models.config import Inventory
from vnparse.models.loglinear.tagging import shortfalls
from vnparse.models.masks import SpanMasks
from vnparse.models.spans import SpanTable
from vnparse.models.storage import load_model
from vnparse.models.supertags import SupertagLexicon


def test_tagging_shortfalls_equal_enumeration():
    torch.manual_seed(0)
    emissions, trigrams, lengths = torch.randn(2, 4, 2, 2), torch.randn(3, 3, 3), [4, 3]
    for row, length in zip(emissions, lengths, strict=True):
        row[length:] = row[length - 1, 1] = -torch.inf
    expected = torch.full(emissions.shape, -torch.inf)
    for b, length in enumerate(lengths):
        spans = [(i, j) for i in range(length) for j in (i + 1, i + 2) if j <= length]
        for path in paths(spans, length):
            for tags in itertools.product(range(2), repeat=len(path)):
                cells = [
                    (b, spans[i][0], spans[i][1] - spans[i][0] - 1, t)
                    for i, t in zip(path, tags, strict=True)
                ]
                padded = (2, 2, *tags, 2)
                score = sum(emissions[cell] for cell in cells)
                score += sum(trigrams[padded[i : i + 3]] for i in range(len(tags) + 1))
                for cell in cells:
                    expected[cell] = max(expected[cell], score)
    expected = expected.amax((1, 2, 3), keepdim=True) - expected
    torch.testing.assert_close(shortfalls(emissions, trigrams, torch.tensor(lengths)), expected)


def test_tag_sequences_are_scored_up_to_the_edge_of_the_sentence():
    model = load_model("vi")
    table, edge = model.tag_trigrams, len(model.tag_trigrams) - 1
    score = model.tag_sequence_scores(torch.tensor([[3, 5, 9]]), torch.tensor([2]))
    assert score.item() == pytest.approx(
        table[edge, edge, 3] + table[edge, 3, 5] + table[3, 5, edge]
    )


def test_forced_spans_leave_only_the_segmentations_that_hold_them():
    forced = torch.tensor([[0, 2, 2], [0, 5, 0]]).T  # units 2 to 4, and unit 5
    spans = SpanMasks(forced, torch.zeros(3, 0, dtype=torch.long)).applied(torch.zeros(1, 8, 2))
    assert Segmentations(spans, torch.tensor([8])).log_partition().exp().item() == pytest.approx(
        2 * 2
    )


def test_training_leaves_a_sentence_out_of_the_counts_that_it_reads():
    inventory = Inventory(
        **{name: ["X"] for name in ("upos", "xpos", "labels", "root_labels", "inner_labels")},
        frames=["_", "_ obj"],
        insertions=[(None, "", "root")],
    )
    whole, without = SupertagLexicon(2, inventory), SupertagLexicon(1, inventory)
    keys, supertags = torch.tensor([[5, 5, 9]]), torch.tensor([[[1, 0], [1, 0], [0, 0]]])
    whole.counts = SpanTable.of(torch.tensor([5, 9]), torch.tensor([[1, 2, 3], [1, 0, 1]]).short())
    without.counts = SpanTable.of(torch.tensor([5]), torch.tensor([[1, 0, 1]]).short())
    torch.testing.assert_close(whole(keys, (keys, supertags)), without(keys, None))
    assert not torch.equal(whole(keys, None)[0], without(keys, None)[0])
