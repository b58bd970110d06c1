"""From samples in any unit and at any rate to the trace that is drawn."""

from dataclasses import dataclass

import numpy as np

from mmecg.processing.amplitude import typical_peak
from mmecg.processing.denoisers import denoise
from mmecg.processing.filters import resample
from mmecg.processing.gaps import bridge_gaps
from mmecg.processing.order_statistics import median
from mmecg.records.spans import Array
from mmecg.rendering.spec import RenderSpec

LIMIT = 50.0  # typical peaks; keeps an electrode pop finite in any later arithmetic


@dataclass(frozen=True, eq=False)
class Trace:
    """`values` has no baseline and a typical peak of 1. It is zero in the `gaps`, where there was no signal."""

    values: Array
    gaps: Array
    level: Array  # the typical peak at each sample, in the input's unit
    unfiltered: Array  # in that unit too, with its baseline, and zero in the gaps

    def since(self, start: int) -> "Trace":
        gaps = np.maximum(self.gaps[self.gaps[:, 1] > start] - start, 0)
        return Trace(self.values[start:], gaps, self.level[start:], self.unfiltered[start:])


def prepare_trace(samples: Array, fs_hz: float, spec: RenderSpec) -> Trace:
    samples, gaps = bridge_gaps(samples, fs_hz)
    gaps = np.rint(gaps * (spec.trace_hz / fs_hz)).astype(np.int64)
    if not len(samples):
        return Trace(np.empty(0, dtype=np.float32), gaps, np.empty(0), np.empty(0))
    # An offset, as in ADC counts, would leak through the resampling filter's ripple.
    centred = samples - median(samples[:: max(1, len(samples) // 1000)])
    unfiltered = resample(centred, fs_hz, spec.trace_hz)
    clean = denoise(unfiltered, spec.trace_hz, spec.denoiser)
    for start, stop in gaps:
        clean[start:stop] = unfiltered[start:stop] = 0
    level = typical_peak(clean, spec.trace_hz, gaps)
    return Trace((clean / level).clip(-LIMIT, LIMIT).astype(np.float32), gaps, level, unfiltered)
