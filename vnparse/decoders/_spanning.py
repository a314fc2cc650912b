"""All single-rooted trees, crossing arcs allowed. Best tree in O(n^2), marginals in O(n^3)."""

import math

import torch
from torch import Tensor

from vnparse.decoders._distribution import FORBIDDEN, TreeDistribution, Trees, within
from vnparse.devices import HOST, download, upload, widest_float
from vnparse.extension import kernels, require_kernels


def _log_determinant(arcs: Tensor, roots: Tensor) -> Tensor:
    """The matrix-tree theorem by Gaussian elimination of the Laplacian, last word first.

    Each pivot is recomputed as the sum of its row, so nothing is ever subtracted. An ordinary
    determinant cancels to noise once a cycle outscores the best tree by about 36 nats.
    """
    weights = torch.cat([roots[..., None], arcs], 2)  # [batch, dependent, 1 + head]
    total = arcs.new_zeros(len(arcs))
    for word in reversed(range(arcs.shape[1])):
        # Pivot = sum over h < w and the root of Weight[w, h]                               [batch]
        leaving = weights[:, word, : word + 1]
        pivot = leaving.logsumexp(1)
        total = total + pivot
        # Weight[d, h] += Weight[d, w] * Weight[w, h] / Pivot, for d, h < w       [batch, d, 1 + h]
        detour = weights[:, :word, word + 1, None] + (leaving - pivot[:, None])[:, None]
        weights = torch.logaddexp(weights[:, :word, : word + 1], detour)
    return total


class SpanningTrees(TreeDistribution):
    """The non-projective trees of each sentence. Best trees are always found on the CPU.

    >>> arcs = torch.tensor([[[0.0, 0, 5], [0, 5, 0], [0, 5, 0]]])
    >>> SpanningTrees(arcs).best().heads.tolist()  # the first arc passes over the root
    [[2, 1, 1]]
    """

    def _ranked(self, k: int) -> Trees:
        require_kernels("the best non-projective tree")
        arcs, lengths = download(self.arcs.detach(), self.lengths)
        found = kernels.spanning_best(arcs.numpy(), lengths.numpy(), k, torch.get_num_threads())
        return Trees(*(upload(array, self.arcs.device) for array in found))

    def _sums(self) -> tuple[Tensor, Tensor]:
        device = self.arcs.device
        work = device if widest_float(device) == torch.float64 else HOST
        with torch.inference_mode(False), torch.enable_grad():
            arcs = self._padded_arcs().to(work).double()
            n, lengths = arcs.shape[1], self.lengths.to(work)
            allowed = arcs > FORBIDDEN
            peaks = arcs.amax(2, keepdim=True).nan_to_num(neginf=0)
            arcs = (arcs - peaks).where(allowed, 0).requires_grad_()
            # Every root and every forbidden arc pays a toll so high that a tree with one root
            # and no forbidden arc outweighs all others beyond double precision.
            worst = arcs.detach().amin(2).sum(1)
            toll = (2 * n * math.log(n + 1) + 100 - worst)[:, None]
            tolled = arcs.where(allowed, -2 * toll[..., None])
            roots = (tolled.diagonal(dim1=1, dim2=2) - toll).where(within(lengths, n), 0)
            totals = _log_determinant(tolled, roots) + toll[:, 0]
            (marginals,) = torch.autograd.grad(totals.sum(), arcs)
        possible = (totals > worst - 1) & (lengths > 0)
        totals = (totals.detach() + peaks.sum((1, 2))).where(possible, FORBIDDEN)
        marginals = marginals.where(possible[:, None, None], 0)
        return totals.float().to(device), marginals.float().to(device)
