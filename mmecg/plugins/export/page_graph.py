"""The page model as a graph for ONNX."""

from typing import Any

from torch import Tensor, nn


class PageGraph(nn.Module):
    def __init__(self, detector: Any) -> None:
        super().__init__()
        self.detector = detector

    def forward(self, picture: Tensor) -> tuple[Tensor, ...]:
        """From RGB bytes, (height, width, 3), to the fields of `PageMaps`."""
        return tuple(part[0] for part in self.detector.maps(picture.permute(2, 0, 1)[None].float()))
