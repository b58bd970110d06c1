"""The first pass of a box detector: drawing a trace as overlapping images, and joining what it finds in them."""

import math
from collections.abc import Sequence
from dataclasses import replace

from mmecg.inference.common.tiling import Candidates, drawn_px, join_candidates, round_up, tiles
from mmecg.inference.model_info import Model, ModelInfo
from mmecg.records.spans import Array
from mmecg.rendering.drawing import draw, draw_channels

_WIDE_CORE_S = 120.0
_MARGIN_S = 2.5
_STRIDE_PX = 32


def core_and_margin_px(info: ModelInfo, total_px: float) -> tuple[int, int]:
    spec = info.spec
    if info.layout == "beat":  # such a model has only seen beats near the centre
        margin = round(0.42 * spec.width_px)
    elif info.any_width:
        core = min(_WIDE_CORE_S * spec.px_per_s, total_px)
        return round_up(core, _STRIDE_PX), round_up(_MARGIN_S * spec.px_per_s, _STRIDE_PX)
    else:
        margin = round(min(_MARGIN_S * spec.px_per_s, spec.width_px / 4))
    return spec.width_px - 2 * margin, margin


def find_candidates(values: Array, model: Model, others: Sequence[Array] = ()) -> tuple[Candidates, Candidates]:
    """The beats in a trace, and the boxes of any episodes and waves. `others` are the leads for further channels."""
    info, beat_count = model.info, len(model.info.beat_classes)
    total_px, parts = drawn_px(len(values), info.spec), []
    for tile in tiles(info.spec, math.ceil(total_px), *core_and_margin_px(info, max(total_px, 1)), pad_ends=True):
        if info.lead_channels:
            boxes, class_scores = model.find(draw_channels([values, *others], tile.view, tile.width_px))
        else:
            boxes, class_scores = model.find(draw(values, tile.view, tile.width_px))
        is_long = (boxes[:, 2] - boxes[:, 0] > info.spec.px_per_s) & (class_scores.argmax(axis=1) >= beat_count)
        kept = tile.holds_centre(boxes) | (is_long & (boxes[:, 2] > tile.core.start) & (boxes[:, 0] < tile.core.stop))
        parts.append(tile.candidates(boxes, class_scores, kept, info.score_threshold))
    found = join_candidates(parts, len(values), len(info.classes))
    is_beat = found.class_scores.argmax(axis=1) < beat_count
    beats = replace(found, class_scores=found.class_scores[:, :beat_count])[is_beat]
    wide = replace(found, class_scores=found.class_scores[:, beat_count:])[~is_beat]
    return beats.one_for_each_beat(info.spec.trace_hz), wide
