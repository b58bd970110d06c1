"""Estimating the patient's usual gain and normal beat.

They come from the whole recording, so that a sustained VT is not taken for the normal beat.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mmecg.inference.common.beat_features import WAVE_LENGTH, sinus_beat
from mmecg.inference.holter.leads import Leads
from mmecg.inference.holter.outputs import HolterModel
from mmecg.inference.holter.passes import run_first_pass
from mmecg.inference.holter.rules.state import FirstPassResult
from mmecg.inference.holter.second_pass import CutBeats
from mmecg.processing.amplitude import usual_level
from mmecg.records.record import Source
from mmecg.records.spans import Array, within
from mmecg.rendering.trace import prepare_traces

_SAMPLE_S = 12.0
_MAX_SAMPLES = 48


@dataclass(frozen=True, eq=False)
class PatientMemory:
    levels: Array  # each lead's usual level, in the input's unit
    normal: Array  # (leads, WAVE_LENGTH)


def normal_candidates(first: FirstPassResult, cut: CutBeats) -> tuple[Array, Array, Array]:
    """The beats that may be normal: waveforms (beats, leads, WAVE_LENGTH), the seconds before each, and their times."""
    boxes, centre, rules = first.candidates, first.candidates.centre, first.rules
    intervals_s = (centre - np.concatenate([centre[:1], centre[:-1]])) / first.rate_hz
    usable = (boxes.score > rules.min_normal_probability) & ~within(centre, first.episodes.spans("VT"))
    conducted = usable & (
        boxes.class_scores[:, first.info.columns_of("V")].sum(axis=1) < rules.max_normal_v_probability
    )
    chosen = conducted if conducted.sum() >= rules.min_normal_beats else usable
    intervals_s[intervals_s > rules.max_sinus_interval_s] = 0
    return cut.waves[chosen], intervals_s[chosen], centre[chosen] / first.rate_hz


def normal_beat(waves: Array, intervals_s: Array) -> Array:
    """(leads, WAVE_LENGTH) from `normal_candidates`, and zero on a lead that has none."""
    if len(waves) and waves.any(axis=2).all():
        return sinus_beat(waves, intervals_s)
    normal = np.zeros((waves.shape[1], WAVE_LENGTH), dtype=np.float32)
    for lead, beats in enumerate(waves.swapaxes(0, 1)):
        if (live := beats.any(axis=1)).any():
            normal[lead] = sinus_beat(beats[live], intervals_s[live])
    return normal


def on_every_lead(waves: Array, leads: Leads, count: int) -> Array:
    """(beats, count, WAVE_LENGTH), with zeros for the leads that were left out."""
    every = np.zeros((len(waves), count, waves.shape[2]), dtype=np.float32)
    every[:, leads.used] = waves
    return every


def survey(sources: Sequence[Source], model: HolterModel) -> PatientMemory:
    """From samples of a long recording. Their spacing is a power of two, so it seldom depends on the length."""
    fs_hz, spec = sources[0].fs_hz, model.info.spec
    size = round(_SAMPLE_S * fs_hz)
    spacing = size * 2 ** max(0, math.ceil(math.log2(len(sources[0]) / size / _MAX_SAMPLES)))
    samples = [
        prepare_traces(sources, start, start + size, spec) for start in range(0, len(sources[0]) - size + 1, spacing)
    ]
    levels = np.array(
        [usual_level(np.concatenate([trace.level for trace in lead])) for lead in zip(*samples, strict=True)]
    )
    waves, intervals_s = [], []
    for traces in samples:
        leads = Leads.of(traces, levels)
        found_waves, before_s, _ = normal_candidates(*run_first_pass(leads, model))
        waves.append(on_every_lead(found_waves, leads, len(sources)))
        intervals_s.append(before_s)
    return PatientMemory(levels, normal_beat(np.concatenate(waves), np.concatenate(intervals_s)))
