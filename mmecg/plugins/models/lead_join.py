"""Joining any number of leads into one set of features."""

from collections.abc import Sequence

import torch
from torch import Tensor

_NEVER = -1e4  # a logit that gives no weight
_LARGEST_LOGIT = 80  # whose exponential is a float32


class LeadGroups:
    """Which example each lead of a batch belongs to, where the examples differ in their number of leads."""

    def __init__(self, counts: Sequence[int], device: torch.device) -> None:
        self._shape = (len(counts), max(counts))
        slots = [example * max(counts) + lead for example, count in enumerate(counts) for lead in range(count)]
        self._slots = torch.tensor(slots, device=device)

    def spread(self, leads: Tensor, fill: float = 0) -> Tensor:
        """From (all leads, ...) to (examples, most leads, ...)."""
        table = leads.new_full((self._shape[0] * self._shape[1], *leads.shape[1:]), fill)
        return table.index_copy(0, self._slots, leads).unflatten(0, self._shape)

    def shares(self, logits: Tensor) -> Tensor:
        """The softmax over each example's leads."""
        return self.spread(logits, _NEVER).softmax(dim=1).flatten(0, 1)[self._slots]

    def total(self, leads: Tensor) -> Tensor:
        """The sum over each example's leads."""
        owners = torch.div(self._slots, self._shape[1], rounding_mode="floor")
        return leads.new_zeros((self._shape[0], *leads.shape[1:])).index_add(0, owners, leads)


class LeadAxis:
    """The same for leads that lie along one axis of a tensor, as they do at inference."""

    def __init__(self, axis: int) -> None:
        self._axis = axis

    def shares(self, logits: Tensor) -> Tensor:
        return logits.softmax(dim=self._axis)

    def total(self, leads: Tensor) -> Tensor:
        return leads.sum(dim=self._axis)


class LeadsOfOne:
    """The same for a batch of one example's leads. On a first axis, ONNX Runtime multiplies faster than it sums."""

    def shares(self, logits: Tensor) -> Tensor:
        weights = logits.float().clamp(-_LARGEST_LOGIT, _LARGEST_LOGIT).exp()
        with torch.autocast(logits.device.type, enabled=False):
            return weights / self.total(weights)

    def total(self, leads: Tensor) -> Tensor:
        rows = leads.flatten(1)
        return (torch.ones_like(rows[:, :1]).T @ rows).reshape(1, *leads.shape[1:])


Leads = LeadGroups | LeadAxis | LeadsOfOne
