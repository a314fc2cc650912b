"""Layers that parse in 16-bit integers, on a CPU with AVX2. `kernels/matrix.hpp` has the method.

They round about as much as storing the weights in float16 does.
"""

from collections.abc import Callable
from typing import Any

import _vnparse_kernels as kernels
import torch
from jaxtyping import Float
from torch import Tensor, nn

from vnparse.models.lstm import LstmEncoder
from vnparse.models.spans import UnitBatch


def has_int16(device: torch.device) -> bool:
    return device.type == "cpu" and hasattr(kernels, "Matrix")


class _Matrix:
    """Rounded when first used, since a parse leaves some layers out."""

    def __init__(self, weights: list[Tensor], bias: Tensor) -> None:
        self.weights, self.bias = [part.detach() for part in weights], bias.detach()
        self._rounded: Any = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _Matrix, (self.weights, self.bias)

    def rounded(self) -> Any:
        if self._rounded is None:
            self._rounded = kernels.Matrix(torch.cat(self.weights, 1).numpy(), self.bias.numpy())
        return self._rounded


class _Linear:
    def __init__(self, layer: nn.Linear) -> None:
        self.layer = layer
        bias = torch.zeros(layer.out_features) if layer.bias is None else layer.bias
        self.matrix = _Matrix([layer.weight], bias)

    def __call__(self, inputs: Tensor) -> Tensor:
        if not has_int16(inputs.device):  # pickled, and sent to another kind of machine
            return nn.Linear.forward(self.layer, inputs)
        results = inputs.new_empty(*inputs.shape[:-1], self.layer.out_features)
        rows = inputs.detach().reshape(-1, inputs.shape[-1]).numpy()
        self.matrix.rounded().multiply(rows, results.numpy(), torch.get_num_threads())
        return results


class _Lstm:
    def __init__(self, encoder: LstmEncoder) -> None:
        def matrix(lstm: Any) -> _Matrix:
            return _Matrix(
                [lstm.weight_ih_l0, lstm.weight_hh_l0], lstm.bias_ih_l0 + lstm.bias_hh_l0
            )

        self.encoder = encoder
        self.layers = [
            (matrix(forwards), matrix(backwards))
            for forwards, backwards in zip(encoder.forwards, encoder.backwards, strict=True)
        ]

    def __call__(self, batch: UnitBatch, inputs: Float[Tensor, "batch units input"]) -> Tensor:
        if not has_int16(inputs.device):
            return LstmEncoder.forward(self.encoder, batch, inputs)
        for forwards, backwards in self.layers:
            states = inputs.new_empty(*inputs.shape[:2], self.encoder.size)
            arrays = inputs.detach().numpy(), batch.lengths.numpy(), states.numpy()
            threads = torch.get_num_threads()
            kernels.both_directions(forwards.rounded(), backwards.rounded(), *arrays, threads)
            inputs = states
        return inputs


def use_int16(model: nn.Module) -> None:
    """The model can no longer be trained."""
    kinds: dict[type, Callable[[Any], Any]] = {nn.Linear: _Linear, LstmEncoder: _Lstm}
    for module in model.modules():
        if type(module) in kinds:
            module.forward = kinds[type(module)](module)
