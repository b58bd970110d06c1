"""The target boxes and the ignore regions of an image."""

from dataclasses import dataclass

import numpy as np

from mmecg.processing.marked_trace import MarkedTrace
from mmecg.records.labels import NO_CLASS, LabelSet, class_letters
from mmecg.records.partial_labels import is_partial
from mmecg.records.spans import within
from mmecg.rendering.drawing import View, qrs_boxes


@dataclass(frozen=True)
class ImageObject:
    box: tuple[float, ...]
    label: int
    ignored: bool
    beat: int | None  # its index in the trace; None for an unscored stretch
    partial: bool = False  # only its general class is known, and `label` is the type with the same letter


def objects_in_view(
    trace: MarkedTrace, view: View, labels: LabelSet, width_px: int | None = None, only_beat: int | None = None
) -> list[ImageObject]:
    """Every beat and unscored stretch that shows in the image.

    A beat is ignored if the edge cuts it or it is outside the label set, and so is one with a partial label. With
    `only_beat`, all others are ignored, and that one counts even if it is wider than the image.
    """
    width_px = width_px or view.spec.width_px
    left, right = view.to_position(np.array([0, width_px]))
    shown = np.flatnonzero((trace.offset > left) & (trace.onset < right))
    boxes = qrs_boxes(trace.values, view, trace.onset[shown], trace.offset[shown])
    is_open = is_partial(symbols := trace.symbol[shown], trace.general, labels)
    classes = labels.indices(np.where(is_open, class_letters(symbols), symbols))
    whole = (boxes[:, 0] >= 0) & (boxes[:, 2] <= width_px) & ~within(trace.peak[shown], trace.unscored)
    counted = (whole if only_beat is None else shown == only_beat) & (classes != NO_CLASS)
    boxes[:, ::2] = np.clip(boxes[:, ::2], 0, width_px)
    objects = [
        ImageObject(tuple(box), max(label, 0), partial or not counts, beat, partial and counts)
        for box, label, counts, beat, partial in zip(
            *(column.tolist() for column in (boxes, classes, counted, shown, is_open)), strict=True
        )
    ]
    for x1, x2 in np.clip(view.to_px(trace.unscored), 0, width_px).tolist():
        if x2 > x1:
            objects.append(ImageObject((x1, 0.0, x2, float(view.spec.height_px)), 0, True, None))
    return objects
