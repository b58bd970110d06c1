"""The Muon optimiser, with which a small network learns more in the same number of steps."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import torch
from mmdet.registry import OPTIMIZERS
from torch import Tensor

_NEWTON_SCHULZ, _ITERATIONS = (3.4445, -4.775, 2.0315), 5  # Jordan et al. 2024
_ADAM_RMS = 0.2  # of a usual step of AdamW, so that one rate suits both
_SMALLEST_SIDE = 16
_MOMENTUM, _SQUARE_MOMENTUM, _EPSILON = 0.9, 0.99, 1e-8


def _orthogonalised(matrices: Tensor) -> Tensor:
    """A batch of matrices with all their singular values brought near 1."""
    if matrices.shape[1] > matrices.shape[2]:
        return _orthogonalised(matrices.mT).mT
    matrices = matrices / (matrices.norm(dim=(1, 2), keepdim=True) + _EPSILON)
    a, b, c = _NEWTON_SCHULZ
    for _ in range(_ITERATIONS):
        gram = matrices @ matrices.mT
        matrices = torch.baddbmm(matrices, torch.baddbmm(gram, gram, gram, beta=b, alpha=c), matrices, beta=a)
    return matrices


@OPTIMIZERS.register_module()
class MuonAdamW(torch.optim.Optimizer):
    """Muon for the weights of the hidden layers, and AdamW for biases, norms and narrow layers.

    torch has a Muon of its own only from version 2.9 on, and only for plain matrices.

    Args:
        params: The weights.
        lr: The learning rate, on AdamW's scale.
        weight_decay: Of the hidden layers.

    Examples:
        >>> optim_wrapper = dict(type="OptimWrapper", optimizer=dict(type="MuonAdamW", lr=3e-3))
    """

    def __init__(self, params: Iterable[Any], lr: float = 3e-3, weight_decay: float = 0.05) -> None:
        super().__init__(params, {"lr": lr, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self, closure: None = None) -> None:  # type: ignore[override]
        for group in self.param_groups:
            by_shape = defaultdict(list)
            for weight in (parameter for parameter in group["params"] if parameter.grad is not None):
                if not (state := self.state[weight]):
                    state |= {"step": 0, "mean": torch.zeros_like(weight)}
                state["step"] += 1
                state["mean"].lerp_(weight.grad, 1 - _MOMENTUM)
                if weight.dim() > 1 and min(len(weight), weight[0].numel()) >= _SMALLEST_SIDE:
                    by_shape[len(weight), weight[0].numel()].append(weight)
                else:
                    self._adam_step(weight, state, group["lr"])
            for shape, weights in by_shape.items():
                ahead = [
                    parameter.grad.lerp(self.state[parameter]["mean"], _MOMENTUM).reshape(shape)
                    for parameter in weights
                ]
                for weight, update in zip(weights, _orthogonalised(torch.stack(ahead)), strict=True):
                    weight.mul_(1 - group["lr"] * group["weight_decay"])
                    weight.sub_(update.reshape(weight.shape), alpha=group["lr"] * _ADAM_RMS * math.sqrt(max(shape)))

    @staticmethod
    def _adam_step(weight: Any, state: dict[str, Any], lr: float) -> None:
        square = state.setdefault("square", torch.zeros_like(weight)).lerp_(weight.grad**2, 1 - _SQUARE_MOMENTUM)
        correction = math.sqrt(1 - _SQUARE_MOMENTUM ** state["step"]) / (1 - _MOMENTUM ** state["step"])
        weight.addcdiv_(state["mean"], square.sqrt().add_(_EPSILON), value=-lr * correction)
