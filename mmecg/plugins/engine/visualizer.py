"""Drawing boxes on strips. MMDetection's labels are made for photos, and hide a QRS complex of a few pixels."""

import math
from typing import Any

import cv2
import numpy as np
from mmdet.registry import VISUALIZERS
from mmdet.structures.bbox import get_box_tensor
from mmdet.visualization import DetLocalVisualizer, get_palette

from mmecg.records.spans import Array
from mmecg.rendering.drawing import PAPER

_MIN_HEIGHT_PX, _LABEL_ROW_PX = 128, 20


@VISUALIZERS.register_module()
class ECGVisualizer(DetLocalVisualizer):
    """A DetLocalVisualizer that enlarges a low image, and writes each label in a row above the trace.

    It takes the arguments of MMDetection's DetLocalVisualizer.

    Examples:
        >>> visualizer = dict(type="ECGVisualizer", name="visualizer")
    """

    def _draw_instances(self, image: Array, instances: Any, classes: Any, palette: Any) -> Array:
        zoom = math.ceil(_MIN_HEIGHT_PX / len(image))
        enlarged = cv2.resize(image, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_LINEAR)
        self.set_image(np.pad(enlarged, ((_LABEL_ROW_PX, 0), (0, 0), (0, 0)), constant_values=PAPER))
        if len(instances):
            boxes = np.asarray(
                get_box_tensor(instances.bboxes) if hasattr(instances.bboxes, "tensor") else instances.bboxes
            )
            boxes, labels = boxes * zoom + [0, _LABEL_ROW_PX] * 2, np.asarray(instances.labels).tolist()
            colours = [get_palette(palette, max(labels) + 1)[label] for label in labels]
            texts = [str(classes[label] if classes else label) for label in labels]
            if "scores" in instances:
                texts = [
                    f"{text} {100 * score:.0f}" for text, score in zip(texts, instances.scores.tolist(), strict=True)
                ]
            self.draw_bboxes(boxes, edge_colors=colours, line_widths=1)
            places = np.c_[boxes[:, ::2].mean(axis=1), np.full(len(boxes), 3)]
            self.draw_texts(texts, places, font_sizes=9, colors=colours, horizontal_alignments="center")
        return self.get_image()
