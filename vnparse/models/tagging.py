"""A trigram tagger that also segments: Viterbi over every span and tag of a batch."""

import torch
from jaxtyping import Float, Int
from torch import Tensor


def shortfalls(
    emissions: Float[Tensor, "batch start width tag"],
    trigrams: Float[Tensor, "first second third"],
    lengths: Int[Tensor, " batch"],
) -> Float[Tensor, "batch start width tag"]:
    """How far the best path through each tagged span falls below the best path. O(units * tags^3).

    The last index of `trigrams` is the edge of the sentence.
    """
    batch, units, widths, edge = emissions.shape
    emissions = torch.nn.functional.pad(emissions, (0, 1), value=-torch.inf).double()
    # Tables are [batch, place, tag before last, last tag].
    before = emissions.new_full((batch, units + widths + 1, edge + 1, edge + 1), -torch.inf)
    after, entering = before.clone(), before.clone()
    before[:, 0, edge, edge] = 0
    for place in range(units):
        entering[:, place] = (before[:, place, :, :, None] + trigrams).amax(1)
        reached = before[:, place + 1 : place + 1 + widths]
        reached.copy_(reached.maximum(entering[:, place, None] + emissions[:, place, :, None]))
    after[torch.arange(batch, device=lengths.device), lengths] = trigrams[:, :, edge].double()
    through = torch.empty_like(emissions)
    for place in reversed(range(units)):
        onward = after[:, place + 1 : place + 1 + widths] + emissions[:, place, :, None]
        through[:, place] = (entering[:, place, None] + onward).amax(2)
        after[:, place] = after[:, place].maximum((trigrams + onward.amax(1)[:, None]).amax(3))
    return (after[:, 0, edge, edge, None, None, None] - through)[..., :edge].float()
