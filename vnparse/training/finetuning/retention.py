"""Two guards against forgetting, for a model that is fine-tuned on a few trees.

It rehearses its own earlier parses of varied text, and in the end it is averaged with the model
that it started from (Wortsman et al. 2022).
"""

from collections.abc import Sequence
from copy import deepcopy
from random import Random

import torch

from vnparse.evaluation.inputs import passages_for
from vnparse.models.model import Model
from vnparse.parsing.engine import Engine
from vnparse.parsing.options import Options
from vnparse.text.units import UnitTokenizer
from vnparse.training.data.everyday import everyday_trees
from vnparse.training.data.treebank import Splits
from vnparse.training.finetuning.inheritance import inherit_weights, nearest_names
from vnparse.trees.document import Sentence

# Short sentences teach little about the old model.
_SHORTEST = 10
# With this many trees, the fine-tuned weights and the old ones count alike.
_EVEN_AT = 100


def rehearsal_trees(start: Model, splits: Splits, epochs: int) -> list[Sentence]:
    """The model's own parses of the project's sentences, less any that the new trees have.

    A pretrained encoder forgets little and parses slowly, so it rehearses nothing.
    """
    network = start.config.network
    if network.kind == "neural" and network.encoder.kind == "transformer":
        return []
    taken = {sentence.text for sentence in splits.train + splits.dev + splits.test}
    sentences = everyday_trees(start.config.language.code, "train")
    sentences = [s for s in sentences if len(s.words) >= _SHORTEST and s.text not in taken]
    Random(0).shuffle(sentences)
    engine = Engine(start, UnitTokenizer(start.config.language), Options(confidence=False))
    parsed = list(engine.sentences(passages_for(sentences[: epochs * len(splits.train)], "lines")))
    # Where the new trees have a new name, rehearsing the old one would teach the opposite.
    displaced = set(nearest_names(start, splits.train).values())
    for word in (word for sentence in parsed for word in sentence.words):
        word.deprel = None if word.deprel in displaced else word.deprel
        word.upos = None if ("upos", word.upos) in displaced else word.upos
        word.xpos = None if ("xpos", word.xpos) in displaced else word.xpos
    return parsed


def due_in(epoch: int, rehearsal: Sequence[Sentence], count: int) -> list[Sentence]:
    """Each epoch takes the next `count` of them."""
    count = min(count, len(rehearsal))
    return [rehearsal[(epoch * count + n) % len(rehearsal)] for n in range(count)]


@torch.no_grad()
def average_with(start: Model, model: Model, trees: Sequence[Sentence]) -> None:
    """The more trees, the more the new weights count. Rows for new words stay as they learned."""
    before = deepcopy(model)
    inherit_weights(before, start, True, trees)
    share = max(0.5, len(trees) / (len(trees) + _EVEN_AT))
    for old, new in zip(before.parameters(), model.parameters(), strict=True):
        if new.requires_grad:
            is_new_row = (old == 0).all(-1, keepdim=True)
            new.copy_(new.where(is_new_row, old.lerp(new, share)))
