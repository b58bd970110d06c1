"""Encoding partial labels for MMDetection's pipelines, which keep only a box's label and ignore flag.

It is an ignore region with a negative label. A part that knows nothing of this therefore teaches it as no type.
"""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
import torch

from mmecg.rendering.objects import ImageObject

Label = TypeVar("Label", int, np.ndarray, torch.Tensor)


def flipped(label: Label) -> Label:
    """From the index of the type N, S or V to the label of its general class, and back."""
    return -1 - label


def box_labels(objects: Sequence[ImageObject]) -> np.ndarray:
    return np.array([flipped(item.label) if item.partial else item.label for item in objects], dtype=np.int64)
