"""Marks mains hum from a loose electrode as unreadable. After the low-pass filter, it would look like a pause.

Hum alone proves nothing, since a recording can have it throughout. It must have come when the beats went.
"""

import numpy as np

from mmecg.inference.holter.leads import RecordedLeads
from mmecg.inference.holter.rules.state import SecondPassResult
from mmecg.inference.holter.rules.values import RuleValues
from mmecg.processing.filters import running_median
from mmecg.processing.hum import RAILWAY_LINE, hum_powers, is_lone_harmonic, measured_lines_hz, slow_hum_shares
from mmecg.records.episodes import PAUSE_S
from mmecg.records.spans import Array, between, join_spans, no_spans, true_runs, within, without

_WINDOW_S, _STEP_S = 1.0, 0.5  # the shortest pause has room for one window
REFERENCE_WINDOW_S = 4.0  # long enough to tell faint hum from the beats' own power
_BETWEEN_BEATS_S, _QUIET_QUANTILE = 0.3, 0.1
_QRS_BAND_HZ, _RESOLUTION_HZ = 26.0, 4.0


def _lines_with_beats(lead: Array, fs_hz: float, centres_s: Array, window_s: float) -> Array:
    """The beats would hide the low lines, so those are measured in short windows which fit between them."""
    lines = np.median(hum_powers(lead, fs_hz, centres_s, window_s)[0], axis=0)
    reach_s = (window_s - _BETWEEN_BEATS_S) / 2
    short_s = np.arange(centres_s[0] - reach_s, centres_s[-1] + reach_s, _BETWEEN_BEATS_S / 2)
    between_beats = np.quantile(hum_powers(lead, fs_hz, short_s, _BETWEEN_BEATS_S)[0], _QUIET_QUANTILE, axis=0)
    hertz = measured_lines_hz(fs_hz)
    lines = np.where(hertz < _QRS_BAND_HZ, np.minimum(between_beats, lines), lines)
    # A silence's shorter windows cannot tell close lines apart, such as 50 and 180 Hz when sampled at 128.
    return (lines * (np.abs(hertz[:, None] - hertz) <= _RESOLUTION_HZ)).max(axis=1)


def _hum_with_beats(recorded: RecordedLeads, last_beat_s: float, rules: RuleValues) -> list[Array | float]:
    """For each lead, the power of each line while the heart was last seen, or 0 if it has not been."""
    leads, stop_s = recorded.values, last_beat_s
    if last_beat_s < REFERENCE_WINDOW_S and recorded.earlier:
        leads, stop_s = recorded.earlier, REFERENCE_WINDOW_S
    if stop_s < _WINDOW_S:
        return [0.0] * len(leads)
    window_s = min(REFERENCE_WINDOW_S, stop_s)
    starts_s = np.arange(stop_s - window_s, max(0, stop_s - rules.hum_reference_s) - _STEP_S, -2 * _STEP_S)[::-1]
    return [_lines_with_beats(lead, recorded.fs_hz, starts_s + window_s / 2, window_s) for lead in leads]


def _is_new_hum(found: SecondPassResult, recorded: RecordedLeads, centres_s: Array, last_beat_s: float) -> Array:
    """At which times every lead has only hum or no signal, and the hum has risen on one."""
    every_lead, has_risen = np.ones(len(centres_s), dtype=bool), np.zeros(len(centres_s), dtype=bool)
    rules, references = found.rules, _hum_with_beats(recorded, last_beat_s, found.rules)
    for lead, gaps, before in zip(recorded.values, recorded.gaps, references, strict=True):
        lines, total = hum_powers(lead, recorded.fs_hz, centres_s, _WINDOW_S)
        shares = np.where(np.arange(lines.shape[1]) == RAILWAY_LINE, rules.min_railway_hum_share, rules.min_hum_share)
        is_strong, is_dead = lines > shares * total[:, None], within(centres_s * found.rate_hz, gaps)
        # The beats have power at the frequency of slow hum, so nothing shows whether it was there before.
        is_slow = slow_hum_shares(lead, recorded.fs_hz, centres_s) > rules.min_slow_hum_share
        is_slow |= is_lone_harmonic(lead, recorded.fs_hz, centres_s)
        every_lead &= is_strong.any(axis=1) | is_slow | is_dead
        has_risen |= ((is_strong & (lines > rules.hum_rise_ratio**2 * before)).any(axis=1) | is_slow) & ~is_dead
    return running_median((every_lead & has_risen).astype(float), 3) > 0


def find_hum(found: SecondPassResult) -> None:
    """Hum is also noted where it is unreadable already, since `find_lost_contact` judges the whole silence by it."""
    rules, rate_hz, parts = found.rules, found.rate_hz, [no_spans()]
    if (recorded := found.leads.recorded) is None:
        return
    gaps = between(np.r_[0, found.marks.round(), len(found.leads)])
    gaps = gaps[np.diff(gaps)[:, 0] >= PAUSE_S * rate_hz]
    silences = np.concatenate([no_spans(), *(without(gap[None], found.episodes.spans("VT", "VF")) for gap in gaps)])
    for start, stop in silences[np.diff(silences)[:, 0] >= PAUSE_S * rate_hz]:
        first_s, last_s = start / rate_hz + rules.after_beat_s, stop / rate_hz - rules.before_beat_s
        centres_s = np.linspace(first_s + _STEP_S, last_s - _STEP_S, max(1, round((last_s - first_s) / _STEP_S) - 1))
        last_beat_s = found.marks[found.marks <= start + 1].max(initial=0) / rate_hz
        runs = true_runs(_is_new_hum(found, recorded, centres_s, last_beat_s))
        parts.append(np.c_[centres_s[runs[:, 0]] - _STEP_S, centres_s[runs[:, 1] - 1] + _STEP_S] * rate_hz)
    found.hum = join_spans(np.concatenate(parts).round())
    found.undo_pauses(found.hum)
