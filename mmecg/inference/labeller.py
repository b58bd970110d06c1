"""The one interface through which files and streams are labelled, whatever the model."""

from collections.abc import Sequence
from typing import Protocol, cast

from mmecg.inference.boxes.labeller import BoxLabeller
from mmecg.inference.holter.labeller import HolterLabeller
from mmecg.inference.holter.outputs import HolterModel
from mmecg.inference.labelled import Labelled
from mmecg.inference.model_info import Model
from mmecg.migrations.compact.labeller import CompactLabeller
from mmecg.records.record import Source
from mmecg.rendering.trace import Trace


class Labeller(Protocol):
    """Serves one recording. Traces have the best lead first, and results count the samples that they were made from."""

    episode_labels: tuple[str, ...]  # those that the model looks for

    def survey(self, sources: Sequence[Source]) -> None:
        """Learn what is usual for the patient, before a long recording is labelled block by block."""

    def label(self, traces: Sequence[Trace], length: int) -> Labelled:
        """A stretch of `length` samples. Stretches may be labelled in any order, and in other processes."""

    def label_latest(self, traces: Sequence[Trace], first: int, length: int, after: float, until: float) -> Labelled:
        """The next step of a stream, whose traces begin at sample `first`, with the beats between two samples."""

    def apply_record_level_rules(self, found: Labelled) -> Labelled:
        """The rules that follow the recording from its start. Give each beat once, in time order."""


def labeller_for(model: Model, fs_hz: float, lead_names: Sequence[str], panels: Sequence[int] = ()) -> Labeller:
    """`panels` are the positions of the leads that cover only one column of a printout."""
    if model.info.is_holter:
        return HolterLabeller(cast(HolterModel, model), fs_hz, lead_names, panels)
    return (CompactLabeller if model.info.has_context else BoxLabeller)(model, fs_hz)
