"""Episodes and waves as boxes, for detectors that learn them beside the beats."""

from collections.abc import Iterator, Sequence

import numpy as np

from mmecg.processing.marked_trace import MarkedTrace
from mmecg.records.episodes import BASIC_LABELS
from mmecg.records.spans import Array, without
from mmecg.records.waves import WAVE_CLASSES, Waves
from mmecg.rendering.drawing import View, qrs_boxes
from mmecg.rendering.objects import ImageObject

_SHORTEST_PIECE_S = 1.0  # less of an episode cannot be recognised


def _bands(spans: Array, view: View) -> Iterator[tuple[float, ...]]:
    for x1, x2 in np.clip(view.to_px(spans), 0, view.spec.width_px).tolist():
        if x2 > x1:
            yield x1, 0.0, x2, float(view.spec.height_px)


def episode_objects(trace: MarkedTrace, view: View, classes: Sequence[str]) -> Iterator[ImageObject]:
    """A band of the image's height for each episode, and an ignore region wherever its kind is not labelled."""
    start, stop = np.clip(view.to_position(np.array([0, view.spec.width_px])), 0, len(trace.values))
    for label in BASIC_LABELS:
        for box in _bands(trace.rhythms.spans(label), view):
            is_cut = box[0] == 0 or box[2] == view.spec.width_px
            too_little = is_cut and box[2] - box[0] < _SHORTEST_PIECE_S * view.spec.px_per_s
            yield ImageObject(box, classes.index(label), too_little, None)
        for box in _bands(trace.rhythms.unknown(label, start, stop), view):
            yield ImageObject(box, classes.index(label), True, None)


def wave_objects(trace: MarkedTrace, view: View, classes: Sequence[str]) -> Iterator[ImageObject]:
    """A T wave has no sharp start, so its box begins where the QRS complex ends."""
    waves = Waves.absent(len(trace.peak)) if trace.waves is None else Waves(*trace.waves.T)
    start, stop = view.to_position(np.array([0, view.spec.width_px]))
    limits = (waves.p_onset, waves.p_offset), (trace.offset, waves.t_offset)
    for name, (onset, offset) in zip(WAVE_CLASSES, limits, strict=True):
        shown = np.flatnonzero((offset > start) & (onset < stop) & (offset > onset))
        for box, beat in zip(qrs_boxes(trace.values, view, onset[shown], offset[shown]), shown.tolist(), strict=True):
            is_cut = bool(box[0] < 0 or box[2] > view.spec.width_px)
            box[::2] = np.clip(box[::2], 0, view.spec.width_px)
            yield ImageObject(tuple(box.tolist()), classes.index(name), is_cut, beat)
        for band in _bands(without(np.array([[0, len(trace.values)]]), trace.delineated), view):
            yield ImageObject(band, classes.index(name), True, None)
