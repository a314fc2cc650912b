import pytest
import torch

from vnparse import InputError
from vnparse.decoders import PhraseTrees, ProjectiveTrees, TorchStructPhrases, TorchStructTrees

LENGTHS = torch.tensor([5, 2, 1, 3])


def test_it_ranks_and_sums_dependency_trees_as_our_decoder_does():
    torch.manual_seed(0)
    arcs = torch.randn(4, 6, 6).masked_fill(torch.rand(4, 6, 6) < 0.2, -torch.inf)
    arcs[3, 0] = -torch.inf  # which leaves the last sentence no tree
    ours, theirs = ProjectiveTrees(arcs, LENGTHS), TorchStructTrees(arcs, LENGTHS)
    torch.testing.assert_close(theirs.best(), ours.best())
    torch.testing.assert_close(theirs.topk(4), ours.topk(4))
    torch.testing.assert_close(theirs.log_partition(), ours.log_partition())
    torch.testing.assert_close(theirs.marginals(), ours.marginals(), atol=1e-4, rtol=0)


@pytest.mark.parametrize("binary", [False, True])
def test_it_finds_the_same_best_phrases(binary):
    torch.manual_seed(0)
    spans = torch.randn(4, 5, 5, 3) - 1
    ours, theirs = (
        cyk(spans, LENGTHS, binary=binary).best() for cyk in (PhraseTrees, TorchStructPhrases)
    )
    torch.testing.assert_close(theirs.scores, ours.scores)
    for expected, found in zip(ours.spans.tolist(), theirs.spans.tolist(), strict=True):
        assert sorted(s for s in found if s[2] >= 0) == sorted(s for s in expected if s[2] >= 0)


@pytest.mark.parametrize("options", [{"decoder": "eisner", "k": 2}, {"decoder": "cyk"}])
def test_as_a_back_end_it_gives_the_same_parse(vi, options):
    def parsed(backend):
        doc = vi("Mẹ tôi mua rau ở chợ. Mưa", backend=backend, **options)
        analyses = [each for best in doc.sentences for each in (best, *best.alternatives)]
        return [(str(each.tree), [(w.head, w.deprel) for w in each.words]) for each in analyses]

    assert parsed("torch-struct") == parsed("native")


def test_a_decoder_that_it_lacks_is_refused(vi):
    with pytest.raises(InputError, match="backend=torch-struct needs decoder=eisner"):
        vi("Mưa", backend="torch-struct", decoder="mst")
