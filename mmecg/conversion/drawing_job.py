"""Converting one lead: preprocessing it, boxing its beats, and drawing its images."""

import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from mmecg.conversion.coco import box_annotation
from mmecg.conversion.options import ConvertOptions
from mmecg.conversion.planning import Cut
from mmecg.conversion.sources import AnnotatedLead
from mmecg.conversion.stored import relative_level, save_trace
from mmecg.conversion.voc import write_voc_annotation
from mmecg.databases.catalogue import database_named
from mmecg.processing.delineation import delineate, snap_to_qrs
from mmecg.processing.gaps import bridge_gaps
from mmecg.processing.marked_trace import MarkedTrace
from mmecg.processing.matching import MATCH_WINDOW_S, match_beats
from mmecg.processing.rpeaks import find_r_peaks
from mmecg.readers.reading import open_source
from mmecg.records.labels import label_set
from mmecg.records.spans import Array, join_spans
from mmecg.records.waves import P_PEAK, PWaves
from mmecg.rendering.drawing import LEAD_CHANNELS, View, draw, draw_channels, qrs_boxes
from mmecg.rendering.objects import ImageObject, objects_in_view
from mmecg.rendering.trace import Trace, prepare_trace
from mmecg.rendering.wide_objects import episode_objects, wave_objects


@dataclass(frozen=True)
class DrawingJob:
    lead: AnnotatedLead
    cuts: list[Cut]
    options: ConvertOptions
    folder: Path
    companions: Sequence[AnnotatedLead] = ()  # the record's other leads, for the images' other channels
    model_labelled: Mapping[str, MarkedTrace] = field(default_factory=dict)  # by the lead's key, at the model's rate

    def run(self) -> list[dict[str, Any]]:
        """Write the lead's files, and return a COCO image for each cut with its `part` and `annotations`."""
        trace, source, peaks, found = self._save_trace()
        others = [replace(self, lead=lead)._save_trace()[0].values for lead in self.companions][: LEAD_CHANNELS - 1]
        if self.options.images:
            (self.folder / "images" / self.lead.key).mkdir(parents=True)
        cuts = sorted(self.cuts, key=lambda cut: (cut.start_s, cut.beat, cut.copy))
        return [self._image(trace, source, others, peaks, cut) for cut in cuts if cut.beat is None or found[cut.beat]]

    def at_one_gain(self) -> MarkedTrace:
        """The lead with its own labels, where a quiet stretch is not enlarged."""
        trace, level, _, _ = self._prepare()
        return replace(trace, values=trace.values * relative_level(level))

    def _prepare(self) -> tuple[MarkedTrace, Array, Array, Array]:
        lead = self.lead
        raw = open_source(lead.path, lead.selector, self.options.fs_hz).samples(0, lead.length)
        samples, _ = bridge_gaps(raw, lead.fs_hz)
        peaks, found = self._peaks(samples)
        prepared = prepare_trace(raw, lead.fs_hz, self.options.spec)
        return self._marked(prepared, samples, peaks), prepared.level, peaks, found

    def _save_trace(self) -> tuple[MarkedTrace, MarkedTrace, Array, Array]:
        """The trace with all labels, the trace with its own alone, and the results of `_peaks`."""
        source, level, peaks, found = self._prepare()
        trace = source
        if labelled := self.model_labelled.get(self.lead.key):
            trace = replace(labelled.moved(source.values, 0, source.rate_hz / labelled.rate_hz), rate_hz=source.rate_hz)
            if not len(peaks):
                peaks = np.round(trace.peak * self.lead.fs_hz / trace.rate_hz)
        save_trace(self.folder, self.lead.key, trace, level, source)
        return trace, source, peaks, found

    def _peaks(self, samples: Array) -> tuple[Array, Array]:
        """Each beat's position, and whether the chosen R-peak finder saw it."""
        fs_hz, peaks = self.lead.fs_hz, self.lead.annotations.beats.sample.copy()
        if database_named(self.options.database).snap:
            peaks = snap_to_qrs(samples, fs_hz, peaks)
        if self.options.peaks == "reference":
            return peaks, np.ones(len(peaks), dtype=bool)
        detected = find_r_peaks(samples, fs_hz, self.options.peaks)
        matched, partner = match_beats(peaks, detected, MATCH_WINDOW_S * fs_hz)
        peaks[matched] = detected[partner]
        return peaks, np.isin(np.arange(len(peaks)), matched)

    def _marked(self, trace: Trace, samples: Array, peaks: Array) -> MarkedTrace:
        spec, fs_hz, annotations = self.options.spec, self.lead.fs_hz, self.lead.annotations
        beats = annotations.beats
        onset, offset = delineate(samples, fs_hz, peaks, self.options.boxes)
        given = beats.offset > beats.onset
        onset[given], offset[given] = beats.onset[given], beats.offset[given]
        scale, p_waves = spec.trace_hz / fs_hz, annotations.p_waves or PWaves.at()
        return MarkedTrace(
            trace.values,
            spec.trace_hz,
            peaks * scale,
            np.maximum(onset, 0) * scale,
            np.minimum(offset, len(samples)) * scale,
            beats.label,
            join_spans(np.r_[annotations.unscored * scale, trace.gaps]),
            np.minimum(annotations.fibrillation, len(samples)) * scale,
            None if annotations.waves is None else annotations.waves.table() * scale,
            self.lead.reference.delineated * scale,
            self.lead.reference.rhythms.moved(0, scale),
            np.minimum(annotations.rhythms.spans("AFL"), len(samples)) * scale,
            p_waves[~p_waves.conducted].points() * scale,
            annotations.general,
        )

    def _objects(self, trace: MarkedTrace, source: MarkedTrace, view: View, cut: Cut) -> Iterator[ImageObject]:
        options = self.options
        if "beats" in options.objects:
            yield from objects_in_view(trace, view, label_set(options.labels), only_beat=cut.beat)
        if "episodes" in options.objects:
            yield from episode_objects(trace, view, options.classes)
        if "waves" in options.objects:  # a model marks only the peak of a P wave, which gives no box
            yield from wave_objects(source, view, options.classes)

    def _model_p_wave(self, item: ImageObject, trace: MarkedTrace, source: MarkedTrace) -> dict[str, int]:
        if trace is source or trace.waves is None or item.beat is None:
            return {}
        peak = trace.waves[item.beat, P_PEAK]
        if not np.isfinite(peak) or (source.waves is not None and np.isclose(source.waves[item.beat, P_PEAK], peak)):
            return {}
        return {"model_p_sample": round(peak * self.lead.fs_hz / trace.rate_hz)}

    def _image(
        self, trace: MarkedTrace, source: MarkedTrace, others: list[Array], peaks: Array, cut: Cut
    ) -> dict[str, Any]:
        lead, spec = self.lead, self.options.spec
        length = spec.width_px / spec.px_per_sample / cut.zoom
        if cut.beat is None:
            view, anchor = View(spec, cut.start_s * spec.trace_hz), round(cut.start_s * lead.fs_hz)
        else:
            view = View(spec, trace.peak[cut.beat] - (0.5 + cut.shift) * length, cut.zoom)
            anchor = int(lead.annotations.beats.sample[cut.beat])
        # The name holds no label: `e` and `E` are one name on a case-blind file system.
        stem = f"{lead.key}_{anchor:09d}" + ("" if cut.beat is None else f"_{cut.beat}_{cut.copy}")
        start, stop = np.round(np.array([view.start, view.start + length]) * lead.fs_hz / spec.trace_hz)
        image = {
            "file_name": f"images/{lead.key}/{stem}.png",
            "width": spec.width_px,
            "height": spec.height_px,
            "record": lead.record,
            "patient": lead.patient,
            "lead": lead.lead,
            "signal": lead.key,
            "fs_hz": lead.fs_hz,
            "start_sample": int(start),
            "stop_sample": int(stop),
            "copy": cut.copy,
            "model_labelled": lead.reference.model_labelled or len(trace.peak) > len(source.peak),
            "part": cut.part,
            "annotations": [
                _annotation(_over(item, others, view), trace, peaks) | self._model_p_wave(item, trace, source)
                for item in self._objects(trace, source, view, cut)
            ],
        }
        if self.options.channels:
            image["leads"] = [drawn.lead for drawn in (lead, *self.companions)][:LEAD_CHANNELS]
        if self.options.images:
            leads = [trace.values, *others]
            picture = Image.fromarray(
                np.dstack(list(draw_channels(leads, view))) if self.options.channels else draw(leads[0], view)
            )
            # Run-length coding suits a line on white: it is faster than deflate's search, and smaller.
            picture.save(self.folder / str(image["file_name"]), compress_level=1, compress_type=zlib.Z_RLE)
        if self.options.voc:
            write_voc_annotation(self.folder, image, self.options.classes)
        return image


def _over(item: ImageObject, others: list[Array], view: View) -> ImageObject:
    """The box, made tall enough to enclose the other leads too."""
    x1, y1, x2, y2 = item.box
    for values in others:
        _, top, _, bottom = qrs_boxes(values, view, *view.to_position(np.array([[x1], [x2]])))[0].tolist()
        y1, y2 = min(y1, top), max(y2, bottom)
    return replace(item, box=(x1, y1, x2, y2)) if others else item


def _annotation(item: ImageObject, trace: MarkedTrace, peaks: Array) -> dict[str, Any]:
    beat = {} if item.beat is None else {"sample": int(peaks[item.beat]), "symbol": str(trace.symbol[item.beat])}
    return box_annotation(item.box, item.label, item.ignored) | beat | ({"partial": True} if item.partial else {})
