"""MMDetection 3.3's dense heads look at their `loss_cls` when they predict, and SSD's head has none."""

from typing import Any

from mmdet.models import SSDHead
from torch import nn


def _attribute(head: SSDHead, name: str) -> Any:
    """A class attribute would hide the loss of a subclass that has one."""
    return head._modules.get(name) if name == "loss_cls" else nn.Module.__getattr__(head, name)


def apply() -> None:
    SSDHead.__getattr__ = _attribute
