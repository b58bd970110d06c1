"""Converting between a labelled recording and the `Tables` that corrections act on."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from mmecg.analysis.labelled_recording import LabelledRecording
from mmecg.analysis.rhythms import Rhythms
from mmecg.analysis.tables import Tables
from mmecg.records.spans import within

_Recording = TypeVar("_Recording", bound=LabelledRecording)


def no_rhythms(analysis: LabelledRecording) -> Rhythms:
    return Rhythms(analysis.fs_hz, analysis.origin.episode_labels, analysis.origin.limits)


def tables_of(analysis: LabelledRecording) -> Tables:
    if analysis.corrected:
        return analysis.corrected
    # The scores are rounded as they are stored, so that a result that is read back learns the same.
    beats = replace(analysis.beats, score=analysis.beats.score.astype(np.float64).round(4))
    rhythms = no_rhythms(analysis).explaining(analysis.episodes, beats, analysis.p_waves)
    return Tables.uncorrected(beats, analysis.waves, analysis.p_waves, rhythms)


def with_tables(analysis: _Recording, tables: Tables) -> _Recording:
    """The recording with these labels. Nothing counts in a stretch that the reviewer has marked as unreadable."""
    is_counted, p_waves = tables.is_counted, tables.p_waves
    beats, p_waves = tables.beats[is_counted], p_waves[~within(p_waves.peak, tables.rhythms.marks)]
    waves = tables.waves[is_counted].with_p_waves(p_waves, beats.onset, analysis.fs_hz)
    return replace(analysis, beats=beats, episodes=tables.episodes(), waves=waves, p_waves=p_waves, corrected=tables)
