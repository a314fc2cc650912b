"""A trigram tagger that also segments: Viterbi over every span and tag of a batch."""

import torch
from jaxtyping import Float, Int
from torch import Tensor

from vnparse.devices import widest_float


def shortfalls(
    emissions: Float[Tensor, "batch start width tag"],
    trigrams: Float[Tensor, "first second third"],
    lengths: Int[Tensor, " batch"],
) -> Float[Tensor, "batch start width tag"]:
    """How far the best path through each tagged span falls below the best path. O(units * tags^3).

    The last index of `trigrams` is the edge of the sentence.
    """
    batch, units, widths, edge = emissions.shape
    emissions = torch.nn.functional.pad(emissions, (0, 1), value=-torch.inf)
    emissions = emissions.to(widest_float(emissions.device))
    # Tables are [batch, place, tag before last, last tag].
    before = emissions.new_full((batch, units + widths + 1, edge + 1, edge + 1), -torch.inf)
    after, entering = before.clone(), before.clone()
    before[:, 0, edge, edge].zero_()
    for place in range(units):
        # Entering[i, b, c] = max over a of Before[i, a, b] * P(c | a, b)        [batch, a, b, c]
        entering[:, place] = (before[:, place, :, :, None] + trigrams).amax(1)
        # Before[j, b, c] = max over i of Entering[i, b, c] * Emission[i, j, c]  [batch, j, b, c]
        reached = before[:, place + 1 : place + 1 + widths]
        reached.copy_(reached.maximum(entering[:, place, None] + emissions[:, place, :, None]))
    after[torch.arange(batch, device=lengths.device), lengths] = trigrams[:, :, edge].to(after)
    through = torch.empty_like(emissions)
    for place in reversed(range(units)):
        # Onward[i, j, b, c] = Emission[i, j, c] * After[j, b, c]                [batch, j, b, c]
        onward = after[:, place + 1 : place + 1 + widths] + emissions[:, place, :, None]
        # Through[i, j, c] = max over b of Entering[i, b, c] * Onward[i, j, b, c]
        through[:, place] = (entering[:, place, None] + onward).amax(2)
        # After[i, a, b] = max over j and c of P(c | a, b) * Onward[i, j, b, c]  [batch, a, b, c]
        after[:, place] = after[:, place].maximum((trigrams + onward.amax(1)[:, None]).amax(3))
    return (after[:, 0, edge, edge, None, None, None] - through)[..., :edge].float()
