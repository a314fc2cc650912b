"""Each kernel between the model's products gives what its torch code gives."""

from types import SimpleNamespace

import pytest
import torch

from tests.samples import VIETNAMESE, sentences
from vnparse import extension
from vnparse.decoders import Lattice, Segmentations
from vnparse.devices import HOST
from vnparse.models.encoders.lstm import LstmEncoder
from vnparse.models.integers import has_int16, use_int16
from vnparse.models.neural.entries import Entries, EntryEmbedder
from vnparse.models.neural.scorers import ArcScorer, LabelScorer, SpanScorer, distances
from vnparse.models.rows import joined_rows, layer_of_rows
from vnparse.models.spans import SpanTable, span_hashes
from vnparse.models.supertags import Supertagger

pytestmark = pytest.mark.skipif(not extension.is_built(), reason="needs the C++ extension")
needs_int16 = pytest.mark.skipif(not has_int16(HOST), reason="needs the 16-bit layers")


@pytest.fixture(params=range(4))
def both_ways(request, monkeypatch):
    torch.manual_seed(request.param)

    @torch.inference_mode()
    def run(compute):
        compiled = compute()
        with monkeypatch.context() as patch:
            patch.setattr(extension, "_module", None)
            return compiled, compute()

    return run


def hashes(*shape):
    return torch.randint(-(2**63), 2**63 - 1, shape)


def randomised(module):
    for parameter in module.parameters():
        torch.nn.init.normal_(parameter, std=0.5)
    return module.eval()


def lattice():
    starts, sizes = torch.randint(70, (3, 9)).sort().values, torch.tensor([9, 9, 9])
    return Lattice(starts, starts + torch.randint(1, 5, (3, 9)), sizes, sizes * 9)


def test_hashes_of_spans(both_ways):
    keys = hashes(2, 3, 7, 2)[..., 0]
    assert torch.equal(*both_ways(lambda: span_hashes(keys, 9)))


@pytest.mark.parametrize("size", [1, 31, 32, 33, 5000])
@pytest.mark.parametrize("spread", [0, 40], ids=["even", "bunched"])
def test_rows_of_a_table(both_ways, size, spread):
    known = (hashes(size) >> spread).unique()
    table = SpanTable.of(known, torch.zeros(len(known), 1))
    extremes = torch.tensor([-(2**63), 0, 2**63 - 1])
    wanted = torch.cat([known, known - 1, known + 1, hashes(100), extremes])
    assert torch.equal(*both_ways(lambda: table.rows(wanted)))


@pytest.mark.filterwarnings("ignore:vnparse has no C")
@pytest.mark.parametrize(("margin", "density"), [(4, 2), (1, 9), (30, 1.2), (0, 1)])
def test_a_pruned_lattice(both_ways, margin, density):
    spans, lengths = torch.randn(5, 9, 3), torch.tensor([9, 4, 1, 0, 9])
    spans[4, 0] = spans[0, 2, 1] = -torch.inf

    def pruned():
        found = Lattice.from_spans(Segmentations(spans, lengths).prune(margin, density), lengths)
        return found.starts.tolist(), found.ends.tolist(), found.sizes.tolist(), found.total

    compiled, plain = both_ways(pruned)
    assert compiled == plain


def test_entries_and_the_inputs_of_the_encoder(both_ways, vi):
    model, tokenizer = vi._engine.model, vi._engine.tokenizer
    embedder = randomised(EntryEmbedder(model.config, model.network))
    units = [tokenizer.tokenize(tree.text) for tree in sentences(VIETNAMESE)]

    def embedded():
        entries, inputs = embedder(model.batch(units), model.lexicon, model.vocabulary)
        return entries.grid, entries.vectors, inputs

    torch.testing.assert_close(*both_ways(embedded))


def test_joined_rows(both_ways):
    wide, narrow, rows = torch.randn(6, 19), torch.randn(6, 3), torch.randint(6, (2, 5, 3))
    blocks = [(wide, rows[..., 0]), (wide, rows[..., 1])], [(narrow, rows[..., 2])]
    assert torch.equal(*both_ways(lambda: joined_rows(*blocks)))


def test_a_row_beyond_its_table_is_refused():
    with torch.inference_mode(), pytest.raises(ValueError, match="a row of each table"):
        joined_rows([(torch.zeros(2, 2), torch.tensor([2]))])


def test_scores_of_the_spans_within_a_sentence(both_ways):
    scorer, states = randomised(SpanScorer(5, 4, 19, widths=3)), torch.randn(2, 6, 5)
    entries = Entries(torch.randn(7, 4), torch.randint(7, (2, 6, 3)))
    inside = torch.arange(6)[:, None] + torch.arange(3) < 6
    torch.testing.assert_close(*both_ways(lambda: scorer(states, entries)[:, inside]))


def test_distances_and_scores_of_arcs(both_ways):
    scorer, words = randomised(ArcScorer(5, 19, torch.nn.Identity())), torch.randn(20, 5)
    own, rows = lattice(), torch.randint(20, (3, 9))
    assert torch.equal(*both_ways(lambda: distances(own)))
    scores = both_ways(lambda: scorer(words, distances(own), rows))
    torch.testing.assert_close(*scores, atol=1e-4, rtol=1e-5)


@needs_int16
def test_an_lstm_whose_inputs_repeat_gives_a_sentence_the_same_states_in_any_batch(both_ways):
    lstm = LstmEncoder(9, 10, layers=2, dropout=0).eval()
    lstm.input_parts = [[range(2), range(7, 9)], [range(2, 7)]]
    use_int16(lstm)
    inputs, lengths = torch.randint(2, (30, 6, 9)) - 0.5, torch.randint(1, 7, (30,))
    real = torch.arange(6) < lengths[:, None]

    def states(rows):
        return lstm(SimpleNamespace(lengths=lengths[rows]), inputs[rows])[real[rows]]

    together, exact = both_ways(lambda: states(slice(None)))
    torch.testing.assert_close(together, exact, atol=2e-4, rtol=0)
    assert torch.equal(states(slice(1)), together[: lengths[0]])


@needs_int16
def test_the_feedback_of_supertags(both_ways):
    tagger, words = randomised(Supertagger(5, [1, 21, 40], feeds=True)), 3 * torch.randn(6, 5)
    use_int16(tagger)
    enriched = both_ways(lambda: tagger.enriched(words, words)[0])
    torch.testing.assert_close(*enriched, atol=1e-3, rtol=0)


@needs_int16
def test_a_layer_of_joined_rows(both_ways):
    layer, table, rows = torch.nn.Linear(38, 7), torch.randn(6, 19), torch.randint(6, (2, 4, 30))
    use_int16(layer)
    results = both_ways(lambda: layer_of_rows(layer, [(table, rows[0])], [(table, rows[1])]))
    torch.testing.assert_close(*results, atol=1e-3, rtol=0)


@needs_int16
def test_scores_of_labels(both_ways):
    scorer, words = randomised(LabelScorer(5, 6, 4, torch.nn.Identity())), torch.randn(2, 100, 5)
    use_int16(scorer)
    scores = both_ways(lambda: scorer(*words, torch.arange(100) % 27))
    torch.testing.assert_close(*scores, atol=5e-3, rtol=0)
