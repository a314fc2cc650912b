"""Which weights learn, and how fast. A pretrained encoder's lower layers need the least change."""

import re
from collections import defaultdict
from typing import Any

from torch import nn

from vnparse.training.settings import Optimisation

WARM_UP_STEPS = 100
_PRETRAINED = "encoder.pretrained."


def _layers(model: nn.Module) -> dict[str, int]:
    """Of each pretrained weight, from 1. Embeddings are layer 0; the rest go with the top layer."""
    names = [name for name, _ in model.named_parameters() if name.startswith(_PRETRAINED)]
    numbered = {name: int(n[1]) + 1 for name in names if (n := re.search(r"\.(\d+)\.", name))}
    top = max(numbered.values(), default=0)
    return {name: numbered.get(name, 0 if "embed" in name else top) for name in names}


def freeze(model: nn.Module, settings: Optimisation) -> None:
    for name, layer in _layers(model).items():
        if settings.pretrained_frozen is not None and layer <= settings.pretrained_frozen:
            model.get_parameter(name).requires_grad_(False)


def parameter_groups(model: nn.Module, settings: Optimisation) -> list[dict[str, Any]]:
    layers, own = _layers(model), []
    top, by_decay = max(layers.values(), default=0), defaultdict(list)
    for name, parameter in model.named_parameters():
        if parameter.requires_grad and name in layers:
            by_decay[(settings.pretrained_lr_decay or 1) ** (top - layers[name])].append(parameter)
        elif parameter.requires_grad:
            own.append(parameter)
    rate = settings.pretrained_lr or settings.lr
    return [{"params": own}, *({"params": p, "lr": rate * decay} for decay, p in by_decay.items())]


def student_rate(step: int, progress: float) -> float:
    """Falls as the lessons go by, so that the treebank alone does not then wipe them out."""
    return min(1, (step + 1) / WARM_UP_STEPS) * (1 - 0.75 * min(1, progress))


def annealed_rate(step: int, progress: float) -> float:
    """Holds for the first third of the run, and then falls to a twentieth."""
    return min(1, (step + 1) / WARM_UP_STEPS) * max(0.05, min(1, 1.5 * (1 - progress)))
