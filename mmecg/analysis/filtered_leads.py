"""The leads as a reviewer sees them: filtered as a Holter's are, and in millivolts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import signal

from mmecg.processing.ecg_likeness import windows_of
from mmecg.processing.filters import low_pass, resample
from mmecg.processing.gaps import bridge_gaps
from mmecg.records.channels import MILLIVOLTS_PER_UNIT
from mmecg.records.record import Source
from mmecg.records.spans import Array

HIGH_PASS_HZ = 0.5
_BLOCK_S, _MARGIN_S = 1800, 10
_FINE_UP_TO_S = 3 * 3600


@dataclass(frozen=True)
class FilteredLead:
    source: Source
    rate_hz: float
    scale: float  # to millivolts, or else to a usual peak of 1
    peak: float  # the usual one, after scaling

    @classmethod
    def of(cls, source: Source) -> "FilteredLead":
        rate_hz = 256.0 if len(source) / source.fs_hz <= _FINE_UP_TO_S else 128.0
        windows = [_filtered(window, source.fs_hz, rate_hz) for window in windows_of(source)]
        peak = float(np.median([height for window in windows if (height := np.abs(window).max(initial=0))] or [1.0]))
        scale = MILLIVOLTS_PER_UNIT[source.unit] if source.unit else 1 / peak
        return cls(source, rate_hz, scale, peak * scale)

    def block(self, start_s: float) -> Array:
        """From _MARGIN_S before `start_s` to as long after the block's end, with zeros beyond the recording."""
        fs_hz, lead_in_s = self.source.fs_hz, min(start_s, _MARGIN_S)
        samples = self.source.samples(
            *(round(time_s * fs_hz) for time_s in (start_s - lead_in_s, start_s + _BLOCK_S + _MARGIN_S))
        )
        return np.r_[
            np.zeros(round((_MARGIN_S - lead_in_s) * self.rate_hz)),
            _filtered(samples, fs_hz, self.rate_hz) * self.scale,
        ]

    def without_margins(self, block: Array) -> Array:
        return block[round(_MARGIN_S * self.rate_hz) :][: round(_BLOCK_S * self.rate_hz)]


def _filtered(samples: Array, fs_hz: float, rate_hz: float) -> Array:
    if len(samples) < 2:
        return np.zeros(len(samples))
    samples, gaps = bridge_gaps(samples, fs_hz)
    values = low_pass(resample(samples - np.median(samples[:: 1 + len(samples) // 1000]), fs_hz, rate_hz), rate_hz)
    high_pass = signal.butter(2, HIGH_PASS_HZ, "high", fs=rate_hz, output="sos")
    values = signal.sosfiltfilt(high_pass, values, padtype="even", padlen=min(len(values) - 1, round(2 * rate_hz)))
    for start, stop in np.round(gaps * rate_hz / fs_hz).astype(np.intp):
        values[start:stop] = 0
    return values


def blocks_of(leads: Sequence[FilteredLead], times_s: Array) -> Iterator[tuple[list[Array], Array, float]]:
    """For each block: its leads, those of the times that lie in it, and the time from which these now count."""
    source = leads[0].source
    for start_s in np.arange(0, len(source) / source.fs_hz, _BLOCK_S):
        in_block, origin_s = slice(*np.searchsorted(times_s, [start_s, start_s + _BLOCK_S])), start_s - _MARGIN_S
        yield [lead.block(start_s) for lead in leads], times_s[in_block] - origin_s, origin_s
