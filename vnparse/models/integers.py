"""Layers that parse in 16-bit integers, on x86 and ARM CPUs. `kernels/matrix.hpp` has the method.

They round about as much as storing the weights in float16 does.
"""

from collections.abc import Callable
from typing import Any

import torch
from jaxtyping import Float
from torch import Tensor, nn

from vnparse.extension import is_built, kernels
from vnparse.models.encoders.lstm import LstmEncoder
from vnparse.models.spans import UnitBatch


def has_int16(device: torch.device) -> bool:
    return device.type == "cpu" and is_built() and hasattr(kernels, "Matrix")


def int16_path() -> str:
    """The instructions that the layers run on. Ask only if `has_int16`."""
    return kernels.Matrix.paths()[0]


class _Matrix:
    """Rounded when first used, since a parse leaves some layers out."""

    def __init__(self, weights: Tensor, bias: Tensor | None = None) -> None:
        self.weights = weights.detach()
        self.bias = torch.zeros(len(weights)) if bias is None else bias.detach()
        self._rounded: Any = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _Matrix, (self.weights, self.bias)

    def rounded(self) -> Any:
        if self._rounded is None:
            self._rounded = kernels.Matrix(self.weights.contiguous().numpy(), self.bias.numpy())
        return self._rounded


class _Linear:
    def __init__(self, layer: nn.Linear) -> None:
        self.layer = layer
        self.matrix = _Matrix(layer.weight, layer.bias)

    def __call__(self, inputs: Tensor) -> Tensor:
        if not has_int16(inputs.device):  # pickled, and sent to another kind of machine
            return nn.Linear.forward(self.layer, inputs)
        results = inputs.new_empty(*inputs.shape[:-1], self.layer.out_features)
        rows = inputs.detach().reshape(-1, inputs.shape[-1]).numpy()
        self.matrix.rounded().multiply(rows, results.numpy(), torch.get_num_threads())
        return results


class _Direction:
    def __init__(self, lstm: Any) -> None:
        self.of_input = _Matrix(lstm.weight_ih_l0, lstm.bias_ih_l0 + lstm.bias_hh_l0)
        self.of_state = _Matrix(lstm.weight_hh_l0)

    def rounded(self) -> tuple[Any, Any]:
        return self.of_input.rounded(), self.of_state.rounded()


class _Lstm:
    def __init__(self, encoder: LstmEncoder) -> None:
        self.encoder = encoder
        self.layers = [
            (_Direction(forwards), _Direction(backwards))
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


class _FrozenProduct(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, inputs: Tensor, layer: "_FrozenLinear") -> Tensor:
        context.layer = layer
        return _Linear.__call__(layer, inputs)

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[Tensor, None]:
        transposed: _Matrix = context.layer.transposed
        result = gradient.new_empty(*gradient.shape[:-1], context.layer.layer.in_features)
        rows = gradient.reshape(-1, gradient.shape[-1]).contiguous().numpy()
        transposed.rounded().multiply(rows, result.numpy(), torch.get_num_threads())
        return result, None


class _FrozenLinear(_Linear):
    """Passes gradients on to its inputs, by the same kernel."""

    def __init__(self, layer: nn.Linear) -> None:
        super().__init__(layer)
        self.transposed = _Matrix(layer.weight.T)

    def __call__(self, inputs: Tensor) -> Tensor:
        if not has_int16(inputs.device) or torch.is_autocast_enabled("cpu"):
            return nn.Linear.forward(self.layer, inputs)
        return _FrozenProduct.apply(inputs.contiguous(), self)


def train_through_int16(model: nn.Module) -> None:
    """For layers that do not learn, as under adapters. Their products take half the time."""
    for module in model.modules():
        if type(module) is nn.Linear and not any(p.requires_grad for p in module.parameters()):
            module.forward = _FrozenLinear(module)  # type: ignore[method-assign, assignment]
