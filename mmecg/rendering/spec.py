"""The rendering spec: the settings that determine how a signal is drawn."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from mmecg.errors import InputError
from mmecg.utils.files import check_format

SPEC_FORMAT = 1


@dataclass(frozen=True)
class RenderSpec:
    """Stored with each dataset, checkpoint and exported model. docs/formats.md defines the drawing."""

    width_px: int = 1280
    height_px: int = 64
    px_per_s: float = 128.0
    trace_hz: float = 128.0  # the rate at which the signal is denoised and kept
    denoiser: str = "butterworth"
    full_scale: float = 2.0  # in typical peaks; larger deflections are softly limited
    line_px: int = 1

    def __post_init__(self) -> None:
        bounds = {"width_px": (16, 65_536), "height_px": (16, 2048), "px_per_s": (16, 10_000)}
        bounds |= {"trace_hz": (100, 2048), "line_px": (1, 15)}
        for name, (low, high) in bounds.items():
            if not low <= getattr(self, name) <= high:
                raise InputError(f"{name} is {getattr(self, name):g}, but must lie between {low} and {high}.")
        if not self.full_scale > 0:
            raise InputError(f"full_scale is {self.full_scale}, but must be above 0.")

    @property
    def px_per_sample(self) -> float:
        return self.px_per_s / self.trace_hz

    @property
    def window_s(self) -> float:
        return self.width_px / self.px_per_s

    def to_dict(self) -> dict[str, Any]:
        return {"format": SPEC_FORMAT, **asdict(self)}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "RenderSpec":
        values = dict(stored)
        check_format(values.pop("format", None), SPEC_FORMAT, "The rendering spec")
        return cls(**values)
