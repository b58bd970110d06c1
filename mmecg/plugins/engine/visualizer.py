"""Drawing a run's boxes. MMDetection's labels are made for photos, and hide a QRS complex of a few pixels."""

import math
from pathlib import Path
from typing import Any

import cv2
import mmcv
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from mmdet.registry import VISUALIZERS
from mmdet.structures.bbox import get_box_tensor
from mmdet.visualization import DetLocalVisualizer, get_palette

from mmecg.analysis.plotting import Box
from mmecg.conversion.stored import StoredDataset
from mmecg.plugins.datasets.partial_boxes import flipped
from mmecg.plugins.metrics.image_origin import ImageOrigins
from mmecg.records.spans import Array
from mmecg.rendering.drawing import PAPER
from mmecg.report.boxed_traces import ANY, IGNORED, ImageTrace

_MIN_HEIGHT_PX, _LABEL_ROW_PX = 128, 20
_TALL_PX = 256  # on an image this high, MMDetection's own labels hide little


def with_local_backend(visualizer: dict[str, Any]) -> dict[str, Any]:
    """A visualizer's config that also writes the local curves, which `mmecg plot` and `mmecg compare` read."""
    given = visualizer.get("vis_backends") or []
    backends = list(given) if isinstance(given, list | tuple) else [given]
    if any("LocalVisBackend" in str(item.get("type") if isinstance(item, dict) else item) for item in backends):
        return visualizer
    return {**visualizer, "vis_backends": [*backends, {"type": "LocalVisBackend"}]}


def _corners(instances: Any) -> Array:
    return np.asarray(get_box_tensor(instances.bboxes) if hasattr(instances.bboxes, "tensor") else instances.bboxes)


@VISUALIZERS.register_module()
class ECGVisualizer(DetLocalVisualizer):
    """A DetLocalVisualizer that draws a test image's boxes on its trace, with an ECG grid and a time axis.

    An image that is not a dataset's own, such as an augmented one, has no trace. If it is low, it is enlarged, and its
    labels are written in a row above it. It takes the arguments of MMDetection's DetLocalVisualizer.

    Examples:
        >>> visualizer = dict(type="ECGVisualizer", name="visualizer")
    """

    _origins: ImageOrigins | None = None

    def add_datasample(
        self,
        name: str,
        image: Array,
        data_sample: Any = None,
        draw_gt: bool = True,
        draw_pred: bool = True,
        show: bool = False,
        wait_time: float = 0,
        out_file: str | None = None,
        pred_score_thr: float = 0.3,
        step: int = 0,
    ) -> None:
        # MMDetection would put the bare image, which has another size, in the place of boxes that are missing.
        draw_gt = draw_gt and data_sample is not None and "gt_instances" in data_sample
        draw_pred = draw_pred and data_sample is not None and "pred_instances" in data_sample
        # Without predictions it is a training item, which should be seen as the model gets it.
        if draw_pred and (figure := self._on_trace(data_sample.cpu(), draw_gt, pred_score_thr)):
            self.add_figure(name, figure, show, wait_time, out_file, step)
        else:
            options = (draw_gt, draw_pred, show, wait_time, out_file, pred_score_thr, step)
            super().add_datasample(name, image, data_sample, *options)

    def add_figure(
        self, name: str, figure: Figure, show: bool, wait_time: float, out_file: str | None, step: int = 0
    ) -> None:
        """Show it, and write it to `out_file` or else to the backends."""
        (canvas := FigureCanvasAgg(figure)).draw()
        picture = np.asarray(canvas.buffer_rgba())[..., :3].copy()
        self.set_image(picture)
        if show:
            self.show(picture, win_name=name, wait_time=wait_time)
        if out_file:
            mmcv.imwrite(picture[..., ::-1], out_file)
        else:
            self.add_image(name, picture, step)

    def _on_trace(self, sample: Any, with_reference: bool, min_score: float) -> Figure | None:
        self._origins = self._origins or ImageOrigins()
        if "signal" not in (image := self._origins.of(sample.get("img_path"))):
            return None
        dataset = StoredDataset.open(Path(sample.img_path).absolute().parents[2])
        if not (trace := ImageTrace.stored(dataset, image)):
            return None
        classes = (self.dataset_meta or {}).get("classes") or dataset.classes

        def boxes(instances: Any, is_ignored: bool = False) -> list[Box]:
            if not instances:
                return []
            names = [
                ANY + classes[flipped(label)] if label < 0 else IGNORED if is_ignored else classes[label]
                for label in instances.labels.tolist()
            ]
            return trace.boxes(_corners(instances), names, instances.get("scores"))

        rows = {"Model": boxes(sample.pred_instances[sample.pred_instances.scores > min_score])}
        if with_reference:
            rows = {"Reference": boxes(sample.gt_instances) + boxes(sample.get("ignored_instances"), True), **rows}
        return trace.figure(f"{image['record']} {image['lead']}", rows)

    def _draw_instances(self, image: Array, instances: Any, classes: Any, palette: Any) -> Array:
        if len(image) >= _TALL_PX:
            return super()._draw_instances(image, instances, classes, palette)
        zoom = math.ceil(_MIN_HEIGHT_PX / len(image))
        enlarged = cv2.resize(image, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_LINEAR)
        self.set_image(np.pad(enlarged, ((_LABEL_ROW_PX, 0), (0, 0), (0, 0)), constant_values=PAPER))
        if len(instances):
            boxes, labels = _corners(instances) * zoom + [0, _LABEL_ROW_PX] * 2, np.asarray(instances.labels).tolist()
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
