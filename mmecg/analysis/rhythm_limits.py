"""The user's limits for a slow rate, a fast rate and a pause."""

from dataclasses import dataclass
from numbers import Real

from mmecg.errors import InputError
from mmecg.records.episodes import PAUSE_S

_RANGES = {"brady_bpm": (10, 150), "tachy_bpm": (40, 350), "pause_s": (1, 60)}


@dataclass(frozen=True)
class RhythmLimits:
    brady_bpm: float = 50.0
    tachy_bpm: float = 100.0
    pause_s: float = PAUSE_S

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            if not isinstance(value := getattr(self, name), Real) or not low <= float(value) <= high:
                raise InputError(f"The limit {name} is {value!r}. Choose a number from {low} to {high}.")
            object.__setattr__(self, name, float(value))
        if self.brady_bpm >= self.tachy_bpm:
            raise InputError(
                f"The limit for bradycardia, {self.brady_bpm:g}, is not under that for tachycardia, {self.tachy_bpm:g}."
            )
