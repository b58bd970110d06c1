"""A model's metadata, and the interface that inference needs from a model."""

import sys
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from mmecg.errors import InputError
from mmecg.inference.calibration import Calibration, constants_from
from mmecg.inference.holter.rules.values import RuleValues
from mmecg.migrations.models import upgraded_model_info
from mmecg.records.episodes import EPISODE_LABELS
from mmecg.records.labels import AAMI, BEAT_SYMBOLS
from mmecg.records.spans import Array
from mmecg.records.waves import WAVE_CLASSES
from mmecg.rendering.drawing import LEAD_CHANNELS
from mmecg.rendering.spec import RenderSpec
from mmecg.utils.files import check_format

MODEL_FORMAT = 4


@dataclass(frozen=True)
class ModelInfo:
    classes: tuple[str, ...]
    spec: RenderSpec
    layout: str
    score_threshold: float
    any_width: bool  # it can take strips of another width than it was trained on
    has_context: bool  # it has a second pass
    is_holter: bool = False  # it reads several leads, and has heads for rhythms and waves
    lead_channels: bool = False  # its images have one lead in each colour channel
    calibration: Calibration = field(default_factory=Calibration)
    trained_on: tuple[str, ...] = ()  # hashes from `patient_key`
    rules: RuleValues = field(default_factory=RuleValues)
    reads_atria: bool = False  # it also gives blocked P waves, flutter, AV block and the types of beats
    reads_conduction: bool = False  # its second pass also gives pre-excitation and a long PR interval
    channel_leads: tuple[str, ...] = ()  # the standard lead that each channel had in training, or "" if it varied
    lacks_waves: bool = False  # a Holter model whose training had no labelled P or T wave

    def __post_init__(self) -> None:
        # Class names reach CSV files and pages, so a model file may not put any text it likes there.
        if not set(self.classes) <= {*BEAT_SYMBOLS, *EPISODE_LABELS, *WAVE_CLASSES}:
            raise InputError("The model's classes are not MIT-BIH beat symbols. Use a model that mmecg trained.")
        if not self.beat_classes or self.classes[: len(self.beat_classes)] != self.beat_classes:
            raise InputError("The model's classes do not begin with beats. Add `beats` to `mmecg convert --objects`.")
        if len(self.calibration.class_bias) not in (0, len(self.classes)):
            raise InputError(
                f"The model has {len(self.classes)} classes, but its calibration has a bias for "
                f"{len(self.calibration.class_bias)}. Set model.test_cfg.calibration.class_bias=[]."
            )

    @property
    def max_leads(self) -> int:
        if self.is_holter:
            return sys.maxsize
        return (len(self.channel_leads) or LEAD_CHANNELS) if self.lead_channels else 1

    def wanted_leads(self, asked: str | None = None) -> str | None:
        """What is read from a file. By default, a model that knows its leads' names picks them from all."""
        return "all" if asked is None and self.channel_leads and all(self.channel_leads) else asked

    @cached_property
    def beat_classes(self) -> tuple[str, ...]:
        return tuple(name for name in self.classes if name in set(BEAT_SYMBOLS))

    @property
    def wide_classes(self) -> tuple[str, ...]:
        """The classes of episodes and waves."""
        return self.classes[len(self.beat_classes) :]

    def columns_of(self, aami_class: str) -> Array:
        """Which of the model's classes belong to N, S, V, F or Q."""
        return self._columns[aami_class]

    @cached_property
    def _columns(self) -> dict[str, Array]:
        members = AAMI.symbols_by_class
        return {group: np.array([name in set(members[group]) for name in self.classes]) for group in members}

    def to_dict(self) -> dict[str, Any]:
        return {"format": MODEL_FORMAT, **asdict(self), "spec": self.spec.to_dict()}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any], source: object) -> "ModelInfo":
        values = dict(upgraded_model_info(dict(stored)))
        check_format(values.pop("format", None), MODEL_FORMAT, source)
        values |= {name: tuple(map(str, values.get(name, ()))) for name in ("classes", "trained_on", "channel_leads")}
        values["calibration"] = constants_from(Calibration, values.get("calibration", {}))
        values["rules"] = constants_from(RuleValues, values.get("rules", {}))
        return cls(**{**values, "spec": RenderSpec.from_dict(values["spec"])})


class Model(Protocol):
    info: ModelInfo

    def find(self, image: Array) -> tuple[Array, Array]:
        """Boxes (n, 4) and class scores (n, classes) in an image. A row of scores sums to the chance of a beat."""
        ...
