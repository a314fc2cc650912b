"""Gives the training chart the masks and penalties that the model will parse under."""

import torch
from jaxtyping import Bool, Float, Int
from torch import Tensor

from vnparse.models.model import Model
from vnparse.parsing.grammars import Grammars
from vnparse.parsing.ranking import PROHIBITIVE
from vnparse.parsing.templates import LtagMasks
from vnparse.parsing.ud_rules import ud_rules_for
from vnparse.text.units import UnitTokenizer


class ChartMasks:
    """They come from the grammar that the model's `decoding` names, and from UD's rules.

    As in a parse, they go by the tags and templates that the model predicts.
    """

    def __init__(self, model: Model, hard: bool) -> None:
        self.decoding, self.hard = model.config.decoding, hard
        grammars = Grammars(model, UnitTokenizer(model.config.language))
        self.grammar = grammars.compiled(grammars.own(self.decoding.grammar))
        self.ud_rules = ud_rules_for(model.config.inventory, model.device)

    @property
    def needs_templates(self) -> bool:
        return isinstance(self.grammar, LtagMasks)

    @torch.no_grad()
    def __call__(
        self,
        tags: Int[Tensor, "batch words"],
        real: Bool[Tensor, "batch words"],
        gold: Bool[Tensor, "batch dependent head"],
        templates: Float[Tensor, "real template"] | None = None,
    ) -> Float[Tensor, "batch dependent head"]:
        """What to add to the arcs. A gold arc pays penalties too, but is never masked."""
        if isinstance(self.grammar, LtagMasks):
            assert templates is not None
            penalties, violations = self.grammar.masks(templates, real, tags)
        else:
            violations = self.grammar.tensors.unlicensed(tags)
            penalties = -self.decoding.violation_penalty * violations
        masks = PROHIBITIVE * (violations & self.hard)
        if self.ud_rules:
            masks += self.ud_rules.arc_costs(tags)
        return penalties - masks * ~gold
