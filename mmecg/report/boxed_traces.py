"""The boxes of a dataset's image, drawn on the trace that the image was made from."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mmecg.analysis.plotting import INK, Box, draw_bands, draw_boxes, draw_paper
from mmecg.conversion.stored import StoredDataset
from mmecg.records.episodes import EPISODE_LABELS
from mmecg.records.spans import Array
from mmecg.records.waves import WAVE_CLASSES

IGNORED = "ignored"
ANY = "any "  # before a class, for a beat whose type within it is unknown
TEXT_PT = 8
_LEFT_IN, _RIGHT_IN, _TITLE_IN, _AXIS_IN = 0.5, 0.15, 0.2, 0.22
_OTHER_LEADS = ("#7b8794", "#b0a08a")


def scored(name: str, score: float | None) -> str:
    return name if score is None else f"{name} {100 * score:.0f}"


def panel_grid(
    rows: int, columns: int, width_in: float, panel_in: float, footer_in: float
) -> tuple[Figure, list[Axes]]:
    """Panels `panel_in` high. Their size is fixed before they are drawn, so that the grid's squares are square."""
    height_in = rows * (panel_in + _TITLE_IN + _AXIS_IN) + footer_in + 0.1
    panel_width_in = (width_in - _RIGHT_IN) / columns - _LEFT_IN
    figure = Figure((width_in, height_in), dpi=140)
    margins = {"left": _LEFT_IN / width_in, "right": 1 - _RIGHT_IN / width_in, "top": 1 - _TITLE_IN / height_in}
    margins |= {"bottom": (_AXIS_IN + footer_in + 0.1) / height_in}
    margins |= {"wspace": _LEFT_IN / panel_width_in, "hspace": (_TITLE_IN + _AXIS_IN) / panel_in}
    panels = list(figure.subplots(rows, columns, squeeze=False, gridspec_kw=margins).flat)
    for axes in panels:
        axes.tick_params(labelsize=TEXT_PT - 1, length=2, pad=2)
    return figure, panels


@dataclass(frozen=True)
class ImageTrace:
    """The stretch from `start_s` to `stop_s` of leads that begin at `first_s`, which an image `width_px` wide shows."""

    leads: Sequence[Array]
    rate_hz: float
    start_s: float
    stop_s: float
    width_px: int
    first_s: float = 0.0

    @classmethod
    def stored(cls, dataset: StoredDataset, image: Mapping[str, Any]) -> "ImageTrace | None":
        """From an image's COCO entry. None for a printed page, and where the dataset was copied without its signals."""
        if "traces" in image or not (dataset.folder / "signals" / f"{image['signal']}.npz").is_file():
            return None
        of_record = {
            lead["lead"]: lead["signal"] for lead in dataset.manifest["leads"] if lead["record"] == image["record"]
        }
        others = [of_record[name] for name in image.get("leads", [])[1:] if name in of_record]
        traces = [dataset.trace(key) for key in (image["signal"], *others)]
        start_s, stop_s = (image[edge] / image["fs_hz"] for edge in ("start_sample", "stop_sample"))
        return cls([trace.values for trace in traces], traces[0].rate_hz, start_s, stop_s, image["width"])

    def boxes(self, corners: Any, names: Sequence[str], scores: Any = None) -> list[Box]:
        """From (x1, y1, x2, y2) in the image's pixels."""
        spans_s = self.start_s + np.reshape(corners, (-1, 4))[:, ::2] * (self.stop_s - self.start_s) / self.width_px
        return [
            Box(start_s, stop_s, name.removeprefix(ANY), scored(name, None if scores is None else float(scores[index])))
            for index, ((start_s, stop_s), name) in enumerate(zip(spans_s.tolist(), names, strict=True))
        ]

    def draw(self, axes: Axes, boxes: Sequence[Box]) -> None:
        first, last = ((time_s - self.first_s) * self.rate_hz for time_s in (self.start_s, self.stop_s))
        shown = np.arange(max(math.floor(first), 0), min(math.ceil(last) + 1, len(self.leads[0])))
        times_s, leads = self.first_s + shown / self.rate_hz, np.array([lead[shown] for lead in self.leads])
        for lead, colour in reversed(list(zip(leads, (INK, *_OTHER_LEADS), strict=False))):
            axes.plot(times_s, lead, color=colour, linewidth=0.8)
        draw_paper(axes, self.start_s, self.stop_s, leads.ravel())
        axes.xaxis.set_major_locator(MaxNLocator(max(3, int(axes.bbox.width / axes.figure.dpi)), steps=[1, 2, 4, 10]))
        boxes = [box for box in boxes if box.stop_s > self.start_s and box.start_s < self.stop_s]
        bands = dict.fromkeys(box for box in boxes if box.label in (IGNORED, *EPISODE_LABELS))  # COCO repeats some
        draw_bands(axes, (box._replace(text="") if box.label == IGNORED else box for box in bands), TEXT_PT)
        brief = (
            box._replace(text=box.label[0]) if box.label in WAVE_CLASSES else box for box in boxes if box not in bands
        )
        draw_boxes(axes, times_s, leads[0], brief, TEXT_PT)

    def figure(self, title: str, rows: Mapping[str, Sequence[Box]]) -> Figure:
        """The trace once for each set of boxes."""
        width_in = float(np.clip(1.2 * (self.stop_s - self.start_s), 4, 24))
        figure, panels = panel_grid(len(rows), 1, width_in, 1.4, footer_in=0.1)
        for axes, (name, boxes) in zip(panels, rows.items(), strict=True):
            self.draw(axes, boxes)
            axes.set_title(f"{name}: {title}", loc="left", size=TEXT_PT, pad=2, y=1, parse_math=False)
            axes.set_ylabel("Typical peaks", size=TEXT_PT, labelpad=1)
        panels[-1].set_xlabel("Time (s). Grey stretches are not scored.", size=TEXT_PT, labelpad=1)
        return figure
