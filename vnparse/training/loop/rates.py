"""Which weights learn, and how fast. A pretrained encoder's lower layers need the least change."""

import re
from collections import defaultdict
from typing import Any

from torch import nn

from vnparse.training.settings import Optimisation

WARM_UP_STEPS = 100
_PRETRAINED = "encoder.pretrained."
# The weights with a row for each tag, label or word
_NAMING = ("tags.", "labels.linear.", "labels.bilinear.", "embedder.learned.")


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
    layers, own, naming = _layers(model), [], []
    top, by_decay = max(layers.values(), default=0), defaultdict(list)
    for name, parameter in model.named_parameters():
        if not parameter.requires_grad:
            continue
        if name in layers:
            by_decay[(settings.pretrained_lr_decay or 1) ** (top - layers[name])].append(parameter)
        elif settings.new_names_boost and name.startswith(_NAMING):
            naming.append(parameter)
        else:
            own.append(parameter)
    rate = settings.pretrained_lr or settings.lr
    groups: list[dict[str, Any]] = [{"params": own}]
    groups += [{"params": weights, "lr": rate * decay} for decay, weights in by_decay.items()]
    if naming:
        groups.append({"params": naming, "lr": settings.lr * (settings.new_names_boost or 1)})
    return groups


def student_rate(step: int, progress: float) -> float:
    """Falls as the silver trees go by, so that the treebank alone does not then wipe them out."""
    return min(1, (step + 1) / WARM_UP_STEPS) * (1 - 0.75 * min(1, progress))


def annealed_rate(step: int, progress: float) -> float:
    """Rises at first, holds until a third of the run is over, and then falls to a twentieth."""
    warm_up = max((step + 1) / WARM_UP_STEPS, 10 * progress)
    return min(1, warm_up) * max(0.05, min(1, 1.5 * (1 - progress)))
