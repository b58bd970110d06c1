"""Converting one record for `--layout page`: drawing it as printed pages, with their boxes and traces."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mmecg.conversion.coco import box_annotation
from mmecg.conversion.options import ConvertOptions
from mmecg.conversion.planning import Cut
from mmecg.conversion.sources import AnnotatedLead
from mmecg.processing.amplitude import typical_peak
from mmecg.processing.gaps import bridge_gaps
from mmecg.readers.reading import open_source
from mmecg.records.channels import MILLIVOLTS_PER_UNIT
from mmecg.records.lead_names import bare
from mmecg.records.page_layouts import PAGE_CLASSES, PX_PER_MM, STANDARD_ORDER
from mmecg.records.spans import Array, no_spans
from mmecg.rendering.page_design import design_page
from mmecg.rendering.page_drawing import draw_page

_STANDARD_NAMES = {bare(name): name for name in STANDARD_ORDER} | {"mlii": "II"}


@dataclass(frozen=True)
class PageJob:
    leads: Sequence[AnnotatedLead]
    cuts: list[Cut]
    options: ConvertOptions
    folder: Path

    def run(self) -> list[dict[str, Any]]:
        for name in ("images", "traces"):
            (self.folder / name).mkdir(exist_ok=True)
        return [self._page(cut) for cut in self.cuts]

    def _millivolts(self, lead: AnnotatedLead, start: int, stop: int) -> Array:
        """The signal in mV. If the file has no unit, a beat is scaled to 1 mV."""
        source = open_source(lead.path, lead.selector, self.options.fs_hz)
        samples = bridge_gaps(source.samples(start, stop), lead.fs_hz)[0]
        samples = samples - np.median(samples)
        if source.unit:
            return samples * MILLIVOLTS_PER_UNIT[source.unit]
        return samples / typical_peak(samples, lead.fs_hz, no_spans())

    def _page(self, cut: Cut) -> dict[str, Any]:
        first = self.leads[0]
        start = round(cut.start_s * first.fs_hz)
        stop, stem = (
            min(start + round(self.options.spec.window_s * first.fs_hz), first.length),
            f"{first.key}_{start:09d}",
        )
        leads = {
            _STANDARD_NAMES.get(bare(lead.lead), lead.lead): self._millivolts(lead, start, stop) for lead in self.leads
        }
        rng = np.random.default_rng([self.options.seed, zlib.crc32(stem.encode())])
        page = design_page(leads, first.fs_hz, rng)
        picture, objects = draw_page(page, rng)
        picture.save(self.folder / "images" / f"{stem}.jpg", quality=92, subsampling=0)
        points = [np.c_[panel.points, np.full(len(panel.points), panel.baseline_mm)] for panel in page.panels]
        np.savez(self.folder / "traces" / f"{stem}.npz", *((part * PX_PER_MM).astype(np.float32) for part in points))
        return {
            "file_name": f"images/{stem}.jpg",
            "traces": f"traces/{stem}.npz",
            **dict(zip(("width", "height"), picture.size, strict=True)),
            **{name: getattr(first, name) for name in ("record", "patient", "lead", "fs_hz")},
            **{name: getattr(page, name) for name in ("layout", "speed_mm_s", "gain_mm_mv")},
            **{"signal": first.key, "start_sample": start, "stop_sample": stop, "copy": 0, "part": cut.part},
            "annotations": [box_annotation(box, PAGE_CLASSES.index(name)) for name, box in objects],
        }
