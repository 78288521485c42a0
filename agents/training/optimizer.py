"""Muon (K. Jordan and others, 2024): each matrix moves equally far along every direction of its gradient.

The networks learn much more from a step by it than by Adam. Torch's own takes only matrices, and computes in 16 bits,
which many processors do slowly.
"""

import math
from collections.abc import Iterable
from typing import Any

import torch

_MOMENTUM = 0.9
_SQUARES_MEMORY = 0.999
_DECAY = 0.02
_ADAMS_STEP = 0.2  # about how far Adam moves a weight at a rate of 1, so that one rate suits both
_POLYNOMIAL = (3.4445, -4.775, 2.0315)  # applied again and again, it carries every singular value towards 1
_APPLICATIONS = 5
_FEWEST_ROWS = 4  # a matrix with fewer is a last layer, for which Adam is better


class Muon(torch.optim.Optimizer):
    """Moves `weights` at the learning `rate`: hidden layers' matrices by Muon, and the rest by Adam."""

    def __init__(self, weights: Iterable[torch.Tensor], rate: float) -> None:
        super().__init__(weights, {"lr": rate})

    @torch.no_grad()
    def step(self, closure: Any = None) -> Any:
        """Moves each weight that has a gradient. No `closure` is needed."""
        rate = self.param_groups[0]["lr"]
        for weight in self.param_groups[0]["params"]:
            if weight.grad is None:
                continue
            state = self.state[weight]
            if not state:
                state.update(steps=0, mean=torch.zeros_like(weight), squares=torch.zeros_like(weight))
            state["steps"] += 1
            state["mean"].lerp_(weight.grad, 1 - _MOMENTUM)
            if weight.ndim == 2 and len(weight) >= _FEWEST_ROWS:
                direction = orthogonalised(weight.grad.lerp(state["mean"], _MOMENTUM))
                weight.mul_(1 - rate * _DECAY)
                weight.add_(direction, alpha=-rate * _ADAMS_STEP * math.sqrt(max(weight.shape)))
            else:
                state["squares"].lerp_(weight.grad.square(), 1 - _SQUARES_MEMORY)
                size = (state["squares"] / (1 - _SQUARES_MEMORY ** state["steps"])).sqrt_().add_(1e-5)
                weight.addcdiv_(state["mean"], size, value=-rate / (1 - _MOMENTUM ** state["steps"]))


def orthogonalised(matrix: torch.Tensor) -> torch.Tensor:
    """`matrix` with its singular values brought near 1, by Newton and Schulz's iteration."""
    if len(matrix) > matrix.shape[1]:
        return orthogonalised(matrix.T).T
    linear, cubic, quintic = _POLYNOMIAL
    matrix = matrix / (matrix.norm() + 1e-7)
    for _ in range(_APPLICATIONS):
        square = matrix @ matrix.T
        matrix = matrix.addmm(square.addmm(square, square, beta=cubic, alpha=quintic), matrix, beta=linear)
    return matrix
