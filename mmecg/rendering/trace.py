"""From samples in any unit and at any rate to the trace that is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from mmecg.processing.amplitude import typical_peak
from mmecg.processing.clipping import with_restored_tips
from mmecg.processing.denoisers import butterworth, denoise
from mmecg.processing.filters import resample
from mmecg.processing.gaps import bridge_gaps
from mmecg.processing.order_statistics import median
from mmecg.records.record import Source
from mmecg.records.spans import Array
from mmecg.rendering.spec import RenderSpec

LIMIT = 50.0  # typical peaks; keeps an electrode pop finite in any later arithmetic
_FEW_SAMPLES = 50_000  # leads that are longer gain nothing by being filtered together, and would fill the cache


@dataclass(frozen=True, eq=False)
class Trace:
    """`values` has no baseline and a typical peak of 1. It is zero in the `gaps`, where there was no signal."""

    values: Array
    gaps: Array
    level: Array  # the typical peak at each sample, in the input's unit
    unfiltered: Array  # in that unit too, with its baseline, and zero in the gaps
    recorded: Array = field(default_factory=lambda: np.empty(0))  # the input's own samples, where they are at hand
    recorded_hz: float = 0.0

    def since(self, start: int) -> "Trace":
        """Without the recorded samples, which have another rate."""
        gaps = np.maximum(self.gaps[self.gaps[:, 1] > start] - start, 0)
        return Trace(self.values[start:], gaps, self.level[start:], self.unfiltered[start:])


def _trace(unfiltered: Array, clean: Array, gaps: Array, recorded: Array, fs_hz: float, rate_hz: float) -> Trace:
    for start, stop in gaps:
        clean[start:stop] = unfiltered[start:stop] = 0
    level = typical_peak(clean, rate_hz, gaps, is_recorded=True)
    return Trace((clean / level).clip(-LIMIT, LIMIT).astype(np.float32), gaps, level, unfiltered, recorded, fs_hz)


def _traces_together(leads: Sequence[Array], fs_hz: float, spec: RenderSpec) -> list[Trace]:
    bridged, gaps = zip(*(bridge_gaps(lead, fs_hz) for lead in leads), strict=True)
    gaps = tuple(np.rint(spans * (spec.trace_hz / fs_hz)).astype(np.int64) for spans in gaps)
    if not (length := len(leads[0])):
        return [Trace(np.empty(0, dtype=np.float32), spans, np.empty(0), np.empty(0)) for spans in gaps]
    is_own_filter = spec.denoiser == "butterworth"  # the others are the papers'
    centred = np.array([with_restored_tips(lead, fs_hz) if is_own_filter else lead for lead in bridged])
    # An offset, as in ADC counts, would leak through the resampling filter's ripple.
    centred -= median(centred[:, :: max(1, length // 1000)].T)[:, None]
    unfiltered = resample(centred, fs_hz, spec.trace_hz)
    if is_own_filter:
        clean = list(butterworth(unfiltered, spec.trace_hz))
    else:
        clean = [denoise(lead, spec.trace_hz, spec.denoiser) for lead in unfiltered]
    return [_trace(*lead, fs_hz, spec.trace_hz) for lead in zip(unfiltered, clean, gaps, leads, strict=True)]


def prepare_trace(samples: Array, fs_hz: float, spec: RenderSpec) -> Trace:
    return _traces_together([samples], fs_hz, spec)[0]


def prepare_traces(sources: Sequence[Source], start: int, stop: int, spec: RenderSpec) -> list[Trace]:
    """The same stretch of each of a recording's leads."""
    leads = (source.samples(start, stop) for source in sources)
    if stop - start <= _FEW_SAMPLES:
        return _traces_together(list(leads), sources[0].fs_hz, spec)
    return [prepare_trace(lead, sources[0].fs_hz, spec) for lead in leads]
