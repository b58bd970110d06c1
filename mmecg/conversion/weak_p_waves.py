"""Model-labelled P waves before sinus beats, so that an AV block can be synthesised from any recording."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage
from scipy.special import expit

from mmecg.augmentation.holter.scene import SINUS_SYMBOLS, UNKNOWN_WAVE
from mmecg.inference.holter.first_pass import scan_leads
from mmecg.inference.holter.outputs import WAVE_SPREAD_BINS, HolterModel
from mmecg.processing.filters import running_median, sample_at
from mmecg.processing.marked_trace import MarkedTrace
from mmecg.records.spans import Array, between, overlaps, within, without
from mmecg.records.waves import P_PEAK, WAVE_POINTS

_EARLIEST_S, _LATEST_S = 0.42, 0.06  # before the R peak
_AVERAGED_BEATS, _NEAR = 15, np.arange(-3, 4)
_MIN_AVERAGE, _MIN_ALONE = 0.6, 0.15  # probabilities
_LONG_GAP = 1.5  # of the usual interval: it may hold a blocked P wave
_MAX_LEADS = 3


def find_p_peaks(leads: Sequence[MarkedTrace], model: HolterModel) -> Array:
    """(beats,) in samples, or UNKNOWN_WAVE. The model's map is averaged over neighbouring beats, to be rid of noise."""
    trace, peaks = leads[0], np.full(len(leads[0].peak), UNKNOWN_WAVE)
    is_sinus = np.isin(trace.symbol, list(SINUS_SYMBOLS)) & ~within(trace.peak, trace.rhythms.spans("AF"))
    if not len(beats := np.flatnonzero(is_sinus)):
        return peaks
    scan = scan_leads(np.stack([lead.values for lead in leads[:_MAX_LEADS]]), model)
    offsets = np.arange(-_EARLIEST_S * trace.rate_hz, -_LATEST_S * trace.rate_hz, scan.bin)
    alone = sample_at(expit(scan.wave_maps[P_PEAK]), (trace.peak[beats, None] + offsets) / scan.bin - 0.5)
    average = ndimage.uniform_filter1d(alone, _AVERAGED_BEATS, axis=0, mode="reflect")
    near = (average.argmax(axis=1)[:, None] + _NEAR).clip(0, len(offsets) - 1)
    alone, average = (
        np.take_along_axis(heat, near, 1) / (np.sqrt(2 * np.pi) * WAVE_SPREAD_BINS) for heat in (alone, average)
    )
    place = (average * offsets[near]).sum(axis=1) / average.sum(axis=1).clip(min=1e-6)
    is_found = (average.sum(axis=1) > _MIN_AVERAGE) & (alone.sum(axis=1) > _MIN_ALONE)
    peaks[beats[is_found]] = (trace.peak[beats] + place)[is_found]
    return peaks


def with_p_peaks(trace: MarkedTrace, p_peaks: Array) -> MarkedTrace:
    """Add the P peaks between sinus beats only. An ectopic beat or a long gap can hide another P wave."""
    if not np.isfinite(p_peaks).any() or len(trace.peak) != len(p_peaks) or len(p_peaks) < 2:
        return trace
    gaps, lengths = between(trace.peak), np.diff(trace.peak)
    is_plain = np.isin(trace.symbol[:-1], [*SINUS_SYMBOLS, *"AaS"]) & (overlaps(gaps, trace.unscored) == 0)
    is_marked = np.diff(np.searchsorted(trace.blocked_p[:, P_PEAK], trace.peak)) > 0
    is_plain &= is_marked | (lengths < _LONG_GAP * running_median(lengths, _AVERAGED_BEATS))
    waves = np.full((len(p_peaks), len(WAVE_POINTS)), UNKNOWN_WAVE)
    waves[1:, P_PEAK] = np.where(is_plain, p_peaks[1:], UNKNOWN_WAVE)
    if trace.waves is not None:
        is_given = within(trace.peak - 1, trace.delineated)
        waves[is_given] = trace.waves[is_given]
    whole = without(np.array([[trace.peak[0], trace.peak[-1]]]), trace.unscored)
    return replace(trace, waves=waves, delineated=whole)
