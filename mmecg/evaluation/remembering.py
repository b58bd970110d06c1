"""Labelling one record with many constants, without running the network each time."""

import hashlib
from collections.abc import Callable, Sequence
from typing import Any

from mmecg.inference.holter.outputs import BeatWindow, StripScan
from mmecg.records.spans import Array


class RememberingModel:
    """A Holter model that runs its network once for each input, since most constants leave the inputs as they are."""

    def __init__(self, model: Any) -> None:
        self.info, self._model = model.info, model
        self._outputs: dict[bytes, Any] = {}

    def _once(self, run: Callable[[Any], Any], argument: Any, arrays: Sequence[Array]) -> Any:
        key = hashlib.sha1(b"".join(array.tobytes() for array in arrays)).digest()
        if key not in self._outputs:
            self._outputs[key] = run(argument)
        return self._outputs[key]

    def scan(self, strokes: Array) -> StripScan:
        return self._once(self._model.scan, strokes, [strokes])

    def judge(self, windows: BeatWindow) -> Array:
        return self._once(self._model.judge, windows, windows)
