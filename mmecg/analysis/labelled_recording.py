"""The data of an `Analysis`, from which its summary and its plot are made."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from mmecg.analysis.rhythm_limits import RhythmLimits
from mmecg.analysis.tables import Tables
from mmecg.records.episodes import Episodes
from mmecg.records.record import Beats, Source
from mmecg.records.waves import PWaves, Waves


@dataclass(frozen=True)
class Origin:
    """What was labelled, and by what."""

    record: str
    leads: tuple[str, ...]
    model: str
    classes: tuple[str, ...]
    episode_labels: tuple[str, ...]  # those that the model looks for
    start_time_s: float | None = None
    warnings: tuple[str, ...] = ()
    limits: RhythmLimits = field(default_factory=RhythmLimits)
    page: Mapping[str, Any] | None = None  # what was found on a printed ECG


@dataclass(frozen=True, eq=False, repr=False)
class LabelledRecording:
    beats: Beats
    episodes: Episodes
    waves: Waves
    fs_hz: float
    length: int
    origin: Origin
    sources: tuple[Source, ...] = field(default=())  # the leads that were used, where they are still at hand
    p_waves: PWaves = field(default_factory=PWaves.at)
    corrected: Tables | None = None  # what a corrected result was computed from

    def __post_init__(self) -> None:
        if not self.p_waves and self.corrected is None:
            object.__setattr__(self, "p_waves", self.waves.p_waves())
