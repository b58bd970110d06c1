"""ONNX graphs that run both of their passes on every call: compact models, and Holter models that take images."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mmecg.records.spans import Array
from mmecg.rendering.drawing import draw_leads

_SMALLEST_SIZES = {"width": 32}


class TwoPassSession:
    """Lets such a graph be called as today's are. The pass that is not wanted gets the smallest possible input."""

    def __init__(self, session: Any, height_px: int) -> None:
        self._session, self._height_px, self._blank = session, height_px, dict[str, Array]()
        for given in session.get_inputs():
            shape = [size if isinstance(size, int) else _SMALLEST_SIZES.get(size, 1) for size in given.shape]
            self._blank[given.name] = (
                np.full(shape, 255, np.uint8) if given.name == "image" else np.ones(shape, np.float32)
            )

    def run(self, outputs: Sequence[str], inputs: dict[str, Array]) -> list[Array]:
        if len(inputs.get("strokes", ())):
            inputs = {"image": draw_leads(inputs["strokes"], self._height_px)}
        given = {name: part for name, part in inputs.items() if name in self._blank and part.size}
        return self._session.run(outputs, self._blank | given)


def upgraded_session(session: Any, height_px: int) -> Any:
    names = {given.name for given in session.get_inputs()}
    return TwoPassSession(session, height_px) if {"image", "waves"} <= names else session
