"""Reads the outputs of a pretrained encoder's top layers.

`output_hidden_states` of transformers 5 does this too, but breaks pickling: its hooks are closures,
and it finds them in a registry that a new process lacks.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from torch import Tensor, nn

from vnparse.errors import InputError

# Threads share an encoder, so each has a list of its own.
_outputs: ContextVar[list[Tensor]] = ContextVar("layer_outputs")


def _record(_: nn.Module, __: Any, output: Tensor | tuple[Tensor, ...]) -> None:
    _outputs.get([]).append(output[0] if isinstance(output, tuple) else output)


def record_top_layers(encoder: Any, count: int) -> None:
    depth = encoder.config.num_hidden_layers
    stacks = (own for own in encoder.modules() if isinstance(own, nn.ModuleList))
    layers = next((stack for stack in stacks if len(stack) == depth), None)
    if layers is None:
        raise InputError("encoder.mixed_layers needs an encoder whose layers share no weights")
    for layer in layers[-count:]:
        layer.register_forward_hook(_record)


@contextmanager
def recorded_outputs() -> Iterator[list[Tensor]]:
    """Fills with the outputs of the recorded layers that run inside the block, lowest first."""
    outputs: list[Tensor] = []
    token = _outputs.set(outputs)
    try:
        yield outputs
    finally:
        _outputs.reset(token)
