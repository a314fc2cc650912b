"""An LTAG as tensors over a supertagger's templates."""

from collections.abc import Sequence

import torch
from jaxtyping import Bool, Float
from torch import Tensor

from vnparse.devices import HOST, packed_rows, upload
from vnparse.grammars.automata import Automata


class LtagTensors:
    """What each of a supertagger's templates is, and what it can take on either side.

    `rows` gives each one's number in the grammar, if it is there.
    """

    def __init__(
        self, automata: Automata, rows: Sequence[int | None], device: torch.device = HOST
    ) -> None:
        table = torch.zeros(len(rows), 3, len(automata.symbols))  # [template, part, symbol]
        cells = []
        for number, row in enumerate(rows):
            if row is None:
                continue
            own, _, left, right = automata.programs[row]
            for part, moves in enumerate(([(own, False)], left, right)):
                cells += [(number, part, wanted) for wanted, _ in moves if wanted >= 0]
        table[torch.tensor(cells).view(-1, 3).long().unbind(1)] = 1
        initial = torch.tensor([not foot for _, foot in automata.symbols]).float()
        self.table, self.initial = upload(table, device), upload(initial, device)

    def combinable(
        self,
        templates: Float[Tensor, "real template"],
        real: Bool[Tensor, "batch words"],
        links: Float[Tensor, "batch words"],
    ) -> Float[Tensor, "batch dependent head"]:
        """The chance that a word's tree can go into another's, from the chance of each template.

        A treebank may make a preposition or conjunction depend on its argument, which then takes
        its place. So those arcs count too; `links` is 1 for such words, and 0 for others.
        """
        chances = torch.tensordot(templates, self.table, 1)[packed_rows(real)]
        own, left, right = (chances * real[..., None, None]).unbind(2)

        def into(kinds: Tensor) -> Tensor:
            return (kinds @ left.mT).triu(1) + (kinds @ right.mT).tril(-1)

        direct, under_link = into(own), into(own * self.initial) * links[:, None]
        chance = direct + under_link.mT + under_link @ direct
        return (chance + torch.eye(chance.shape[1], device=chance.device)).clamp(max=1)
