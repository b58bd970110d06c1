"""The first pass of a Holter model: drawing the leads as overlapping strips, and joining what it finds in them."""

from dataclasses import dataclass

import numpy as np

from mmecg.inference.common.tiling import Candidates, drawn_px, join_candidates, round_up, tiles
from mmecg.inference.holter.outputs import FINDINGS, RHYTHM_STRIDE_PX, STATES, WAVE_STRIDE_PX, HolterModel
from mmecg.records.spans import Array
from mmecg.records.waves import WAVE_POINTS
from mmecg.rendering.drawing import stroke_ends

_MARGIN_S = 6.0
_NO_WAVE = -30.0  # a logit


@dataclass(frozen=True, eq=False)
class Scan:
    """The network's outputs on a stretch."""

    candidates: Candidates
    rhythm: Array  # (frames, STATES), probabilities
    findings: Array  # (frames, FINDINGS), probabilities; no columns without atrial outputs
    wave_maps: Array  # (WAVE_POINTS, bins), logits; such a model has one more row, for a blocked P wave
    frame: float  # samples of the trace in one frame
    bin: float  # and in one bin

    def frame_centres(self) -> Array:
        return (np.arange(len(self.rhythm)) + 0.5) * self.frame

    def frames_at(self, positions: Array) -> Array:
        return (positions // self.frame).clip(0, len(self.rhythm) - 1).astype(np.intp)


def scan_leads(values: Array, model: HolterModel) -> Scan:
    """`values` is (leads, samples), in typical peaks."""
    info, spec, length = model.info, model.info.spec, values.shape[1]
    widths_px = (drawn_px(length, spec), info.rules.strip_s * spec.px_per_s, _MARGIN_S * spec.px_per_s)
    total_px, core_px, margin_px = (round_up(width_px, RHYTHM_STRIDE_PX) for width_px in widths_px)
    rhythms = [np.empty((0, len(STATES) + info.reads_atria * len(FINDINGS)), dtype=np.float32)]
    maps = [np.empty((len(WAVE_POINTS) + info.reads_atria, 0), dtype=np.float32)]
    parts = []
    for tile in tiles(spec, total_px, core_px, margin_px, pad_ends=False):
        strokes = np.array([stroke_ends(lead, tile.view, tile.width_px) for lead in values])
        boxes, class_scores, rhythm, wave_maps = model.scan(strokes)
        parts.append(tile.candidates(boxes, class_scores, tile.holds_centre(boxes), info.score_threshold))
        rhythms.append(rhythm[tile.core.start // RHYTHM_STRIDE_PX : tile.core.stop // RHYTHM_STRIDE_PX])
        maps.append(wave_maps[:, tile.core.start // WAVE_STRIDE_PX : tile.core.stop // WAVE_STRIDE_PX])
    beats = join_candidates(parts, length, len(info.classes)).one_for_each_beat(spec.trace_hz)
    frame, bin_ = RHYTHM_STRIDE_PX / spec.px_per_sample, WAVE_STRIDE_PX / spec.px_per_sample
    rhythm, wave_maps = np.concatenate(rhythms), np.concatenate(maps, axis=1)
    if info.lacks_waves:  # its random weights would mark some
        wave_maps[:] = _NO_WAVE
    return Scan(beats, rhythm[:, : len(STATES)], rhythm[:, len(STATES) :], wave_maps, frame, bin_)
