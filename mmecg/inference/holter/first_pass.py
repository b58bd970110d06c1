"""The first pass: drawing the leads as overlapping strips, and joining what the model finds in them."""

import math
from dataclasses import dataclass

import numpy as np

from mmecg.inference.holter.outputs import RHYTHM_STRIDE_PX, STATES, WAVE_STRIDE_PX, HolterModel
from mmecg.inference.strips import REFRACTORY_S, SEAM_S, SHORTEST_S, Candidates, best_apart
from mmecg.records.spans import Array
from mmecg.records.waves import WAVE_POINTS
from mmecg.rendering.drawing import View, draw_leads

_CORE_S = 150.0
_MARGIN_S = 6.0


@dataclass(frozen=True, eq=False)
class Scan:
    candidates: Candidates
    rhythm: Array  # (frames, STATES)
    wave_maps: Array  # (WAVE_POINTS, bins)
    frame: float  # samples of the trace in one frame
    bin: float  # and in one bin

    def frames_at(self, positions: Array) -> Array:
        return np.clip(positions // self.frame, 0, len(self.rhythm) - 1).astype(np.intp)


def _whole_frames(width_px: float) -> int:
    return RHYTHM_STRIDE_PX * math.ceil(width_px / RHYTHM_STRIDE_PX)


def scan_leads(values: Array, model: HolterModel) -> Scan:
    """`values` is (leads, samples)."""
    spec, length = model.info.spec, values.shape[1]
    total_px = _whole_frames(length * spec.px_per_sample) if length >= SHORTEST_S * spec.trace_hz else 0
    core_px, margin_px = _whole_frames(_CORE_S * spec.px_per_s), _whole_frames(_MARGIN_S * spec.px_per_s)
    seam_px = SEAM_S * spec.px_per_s
    limits, scores = [np.empty((0, 2))], [np.empty((0, len(model.info.classes)), dtype=np.float32)]
    rhythms, maps = [np.empty((0, len(STATES)), dtype=np.float32)], [np.empty((len(WAVE_POINTS), 0), dtype=np.float32)]
    for core_left in range(0, total_px, core_px):
        left, right = max(0, core_left - margin_px), min(total_px, core_left + core_px + margin_px)
        view, before = View(spec, left / spec.px_per_sample), core_left - left
        found = model.scan(draw_leads(values, view, right - left))
        from_core = (found.boxes[:, 0] + found.boxes[:, 2]) / 2 - before
        own = (from_core >= -seam_px) & (from_core < core_px + seam_px)
        own &= found.class_scores.sum(axis=1) >= model.info.score_threshold
        limits.append(view.to_position(found.boxes[own, ::2].astype(np.float64)))
        scores.append(found.class_scores[own])
        rhythms.append(found.rhythm[before // RHYTHM_STRIDE_PX : (before + core_px) // RHYTHM_STRIDE_PX])
        maps.append(found.wave_maps[:, before // WAVE_STRIDE_PX : (before + core_px) // WAVE_STRIDE_PX])
    onset, offset = np.concatenate(limits).T
    beats = Candidates(onset, offset, np.concatenate(scores))[onset < length - 1]
    beats = beats[best_apart(beats.centre, beats.score, REFRACTORY_S * spec.trace_hz)]
    frame, bin_ = RHYTHM_STRIDE_PX / spec.px_per_sample, WAVE_STRIDE_PX / spec.px_per_sample
    return Scan(beats, np.concatenate(rhythms), np.concatenate(maps, axis=1), frame, bin_)
