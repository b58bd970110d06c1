"""The data of an `Analysis`, from which its summary and its plot are made."""

from dataclasses import dataclass, field

from mmecg.records.episodes import Episodes
from mmecg.records.record import Beats, Source
from mmecg.records.waves import Waves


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


@dataclass(frozen=True, eq=False, repr=False)
class LabelledRecording:
    beats: Beats
    episodes: Episodes
    waves: Waves
    fs_hz: float
    length: int
    origin: Origin
    sources: tuple[Source, ...] = field(default=())  # the leads that were used, where they are still at hand
