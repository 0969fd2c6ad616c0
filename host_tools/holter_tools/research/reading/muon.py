"""Muon (Jordan et al., 2024): momentum whose step is made orthogonal. It needs fewer steps than Adam alone."""

from collections.abc import Iterable

import torch
from torch import Tensor

_MOMENTUM = 0.92
_POLYNOMIAL = (3.4445, -4.7750, 2.0315)  # five turns of it bring every singular value near to 1
_NARROWEST = 16  # a layer with fewer inputs or outputs is left to Adam


class Optimiser:
    """Muon for the inner layers, and Adam for the rest. PyTorch's own Muon takes no convolution."""

    def __init__(self, parameters: Iterable[Tensor], rate: float, decay: float) -> None:
        self._all, self._rate, self._decay = list(parameters), rate, decay
        self._momenta = {
            weights: torch.zeros_like(weights)
            for weights in self._all
            if weights.ndim > 1 and min(weights.shape[:2]) >= _NARROWEST
        }
        others = [weights for weights in self._all if weights not in self._momenta]
        self._adam = torch.optim.AdamW(others, rate, (0.9, 0.98), weight_decay=0.01, fused=True)

    @torch.no_grad()
    def step(self, pace: float) -> None:
        """`pace` is the share of the full learning rate."""
        torch.nn.utils.clip_grad_norm_(self._all, 2.0)
        rate = self._adam.param_groups[0]["lr"] = self._rate * pace
        self._adam.step()
        for weights, momentum in self._momenta.items():
            assert weights.grad is not None
            ahead = weights.grad.lerp(momentum.lerp_(weights.grad, 1 - _MOMENTUM), _MOMENTUM).flatten(1)
            step = _orthogonal(ahead).view(weights.shape) * (0.2 * max(ahead.shape) ** 0.5)  # as large as Adam's
            weights.mul_(1 - rate * self._decay).sub_(step, alpha=rate)
        for weights in self._all:
            weights.grad = None


def _orthogonal(matrix: Tensor) -> Tensor:
    if matrix.shape[0] > matrix.shape[1]:
        return _orthogonal(matrix.T).T.contiguous()
    first, third, fifth = _POLYNOMIAL
    matrix = matrix / (matrix.norm() + 1e-9)
    for _ in range(5):
        square = matrix @ matrix.T
        matrix = torch.addmm(matrix, torch.addmm(square, square, square, beta=third, alpha=fifth), matrix, beta=first)
    return matrix
