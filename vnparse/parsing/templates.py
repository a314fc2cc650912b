"""An LTAG's part in the search for a dependency tree: an arc needs templates that can combine."""

import torch
from jaxtyping import Bool, Float, Int
from torch import Tensor

from vnparse.devices import true_cells, upload
from vnparse.grammars import Ltag
from vnparse.grammars.ltag_tensors import LtagTensors
from vnparse.models.lattices import ScoredLattice
from vnparse.models.model import Model
from vnparse.parsing.ranking import Distribution, Ranked, penalised, ranked

# Two templates less likely than this to combine are taken not to.
_UNCOMBINABLE = 0.01
_LINKING_TAGS = ("ADP", "CCONJ", "SCONJ")


class LtagMasks:
    def __init__(self, grammar: Ltag, model: Model) -> None:
        self.model, inventory = model, model.config.inventory
        numbers = {str(template): number for number, template in enumerate(grammar.trees)}
        rows = [numbers.get(name) for name in inventory.templates]
        self.tensors = LtagTensors(grammar._automata, rows, model.device)
        links = torch.tensor([tag in _LINKING_TAGS for tag in inventory.upos])
        self.links = upload(links.float(), model.device)

    def masks(
        self,
        templates: Float[Tensor, "real template"],
        real: Bool[Tensor, "batch words"],
        tags: Int[Tensor, "batch words"],
    ) -> tuple[Float[Tensor, "batch dependent head"], Bool[Tensor, "batch dependent head"]]:
        """Each arc's penalty and whether it is a violation, from log-probabilities of templates."""
        chance = self.tensors.combinable(templates.exp(), real, self.links[tags] * real)
        penalties = self.model.config.decoding.ltag_weight * chance.clamp(min=_UNCOMBINABLE).log()
        return penalties, chance < _UNCOMBINABLE

    def search(
        self, scored: ScoredLattice, trees: Distribution, k: int, bound: int | None
    ) -> Ranked:
        real = scored.lattice.real
        cells, n = true_cells(real, scored.lattice.total or real.numel()), real.shape[1]
        templates = self.model.score_templates(scored, cells // n, cells % n)
        penalties, violations = self.masks(templates, real, scored.upos)
        return ranked(penalised(trees, penalties), k, None if bound is None else violations)
