"""Eisner and CYK as torch-struct runs them (Rush 2020), behind the interface of our own decoders.

It finds best structures and marginals as gradients, and masks with finite numbers.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import torch
from torch import Tensor
from torch.nn.functional import pad

from vnparse.decoders._cyk import Phrases, PhraseTrees
from vnparse.decoders._distribution import FORBIDDEN, Trees, within
from vnparse.decoders._eisner import ProjectiveTrees

# Above torch-struct's own zero of -1e5, and below the score of any tree that is allowed
_MASKED = -3e4


@contextmanager
def _with_gradients() -> Iterator[None]:
    with torch.inference_mode(False), torch.enable_grad(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*does not define `arg_constraints`")
        yield


def _potentials(scores: Tensor) -> Tensor:
    """torch-struct writes into its input, which therefore needs a gradient but is no leaf."""
    return scores.clone().requires_grad_().clamp(min=_MASKED)


class TorchStructTrees(ProjectiveTrees):
    """`ProjectiveTrees`, decoded by `torch_struct.DependencyCRF`.

    >>> TorchStructTrees(torch.tensor([[[0.0, 2.0], [0.0, 1.0]]])).best().heads.tolist()
    [[1, 1]]
    """

    def _ranked(self, k: int) -> Trees:
        from torch_struct import DependencyCRF

        arcs = self._padded_arcs()
        with _with_gradients():
            crf = DependencyCRF(_potentials(arcs.mT), self.lengths.tolist(), multiroot=False)
            parts = crf.argmax[None] if k == 1 else crf.topk(k)
        used = parts.detach().permute(1, 0, 3, 2) > 0.5  # [batch, k, dependent, head]
        scores = arcs[:, None].where(used, 0).sum((2, 3))
        whole = (used.sum((2, 3)) == self.lengths[:, None]) & (self.lengths[:, None] > 0)
        # Asked for more trees than there are, it goes on with ones that its zero has masked.
        scores = scores.where(whole & ~_repeated(used.flatten(2)), FORBIDDEN)
        present, heads = used.byte().max(3)
        return Trees(heads.where(present.bool() & (scores > FORBIDDEN)[..., None], -1), scores)

    def _sums(self) -> tuple[Tensor, Tensor]:
        from torch_struct import DependencyCRF

        arcs = self._padded_arcs()
        with _with_gradients():
            potentials = _potentials(arcs.mT)
            totals = DependencyCRF(potentials, self.lengths.tolist(), multiroot=False).partition
            (marginals,) = torch.autograd.grad(totals.sum(), potentials)
        possible = (totals > _MASKED / 2) & (self.lengths > 0)
        marginals = marginals.mT.where(possible[:, None, None], 0)
        return totals.detach().where(possible, FORBIDDEN), marginals


def _repeated(trees: Tensor) -> Tensor:
    """Which of `[batch, k, arcs]` equal an earlier one."""
    arcs = trees.float()
    shared = arcs @ arcs.mT
    return (shared == arcs.sum(2, keepdim=True)).tril(-1).any(2)


class TorchStructPhrases(PhraseTrees):
    """`PhraseTrees` whose best tree comes from `torch_struct.TreeCRF`.

    That knows only binary trees, so a span may also take no label. A flat phrase then has many
    derivations, which is why sums and k-best lists are left to our own decoder.

    >>> TorchStructPhrases(torch.ones(1, 1, 1, 1)).best().spans.tolist()
    [[[0, 0, 0]]]
    """

    def topk(self, k: int) -> Phrases:
        if k != 1:
            return super().topk(k)
        from torch_struct import TreeCRF

        batch, n, _, labels = self.spans.shape
        choices = pad(self.spans.detach(), (0, 1), value=self._unlabelled)
        sentence = torch.arange(batch, device=choices.device)
        choices[sentence, 0, self.lengths - 1, labels] = FORBIDDEN  # the whole is always a phrase
        best, label = choices.max(3)
        with _with_gradients():
            parts = TreeCRF(_potentials(best[..., None]), self.lengths.cpu().clone()).argmax
        used = (parts.detach()[..., 0] > 0.5) & within(self.lengths, n)[:, None]
        scores = best.where(used, 0).sum((1, 2)).where(self.lengths > 0, FORBIDDEN)
        labelled = used & (label < labels) & (scores > FORBIDDEN)[:, None, None]
        found, cell = label.where(labelled, -1).flatten(1).topk(2 * n - 1)
        return Phrases(torch.stack([cell // n, cell % n, found], 2)[:, None], scores[:, None])
