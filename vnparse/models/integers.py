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


def rounded_weights(layer: nn.Module) -> Any:
    """The kernel's matrix of a linear layer that runs in 16-bit integers, or else None."""
    forward = vars(layer).get("forward")
    if type(forward) is _Linear and has_int16(forward.layer.weight.device):
        return forward.matrix.rounded()
    return None


class _Direction:
    def __init__(self, lstm: Any) -> None:
        self.of_input = _Matrix(lstm.weight_ih_l0, lstm.bias_ih_l0 + lstm.bias_hh_l0)
        self.of_state = _Matrix(lstm.weight_hh_l0)

    def rounded(self) -> tuple[Any, Any]:
        return self.of_input.rounded(), self.of_state.rounded()


class _InParts:
    """A first layer that multiplies each part of its input once for each distinct value."""

    def __init__(self, directions: tuple[_Direction, _Direction], parts: list[list[range]]) -> None:
        self.directions = directions
        self.runs = [[(run.start, len(run)) for run in part] for part in parts]
        self.matrices = [
            [self._weights(own.of_input, part, has_bias=not number) for own in directions]
            for number, part in enumerate(parts)
        ]

    @staticmethod
    def _weights(whole: _Matrix, part: list[range], has_bias: bool) -> _Matrix:
        columns = [column for run in part for column in run]
        return _Matrix(whole.weights[:, columns], whole.bias if has_bias else None)

    def rounded(self) -> tuple[Any, ...]:
        parts = [
            (runs, forwards.rounded(), backwards.rounded())
            for runs, (forwards, backwards) in zip(self.runs, self.matrices, strict=True)
        ]
        return parts, *(direction.of_state.rounded() for direction in self.directions)


class _Lstm:
    def __init__(self, encoder: LstmEncoder) -> None:
        self.encoder = encoder
        self.layers = [
            (_Direction(forwards), _Direction(backwards))
            for forwards, backwards in zip(encoder.forwards, encoder.backwards, strict=True)
        ]
        self.first = _InParts(self.layers[0], encoder.input_parts) if encoder.input_parts else None

    def __call__(self, batch: UnitBatch, inputs: Float[Tensor, "batch units input"]) -> Tensor:
        if not has_int16(inputs.device):
            return LstmEncoder.forward(self.encoder, batch, inputs)
        for depth, (forwards, backwards) in enumerate(self.layers):
            states = inputs.new_empty(*inputs.shape[:2], self.encoder.size)
            arrays = inputs.detach().numpy(), batch.lengths.numpy(), states.numpy()
            threads = torch.get_num_threads()
            if self.first and not depth:
                kernels.both_directions_in_parts(*self.first.rounded(), *arrays, threads)
            else:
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
