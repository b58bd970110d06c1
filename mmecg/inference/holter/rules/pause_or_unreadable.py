"""Decides whether a stretch without beats is a pause or is unreadable.

| The stretch | Is | Step |
| Noise far fainter than the patient's beats | quiet | faint_noise_as_quiet |
| A long gap in which the signal is held, or is at the rail | unreadable | find_dropouts, in its own file |
| A long gap in which the baseline swings back | unreadable | find_overloads |
| 2 s or more that the rhythm head finds quiet | a pause; otherwise unreadable | find_silences |
| Mains hum that comes when the beats go | unreadable | find_hum, in its own file |
| A deflection like a beat, within a pause | unreadable | find_missed_complexes |
| A gap under 2 s between normal beats that is not quiet | unreadable | find_disturbed_gaps |
| A long or humming silence with no P waves, if the heart goes on | unreadable | find_lost_contact, in its own file |
| Silence before the recording's first beat | unreadable | part_pauses, for every kind of model |

The network sees the trace without its baseline, so the swings are measured in the unfiltered leads.
"""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from mmecg.inference.holter.outputs import PAUSE, UNREADABLE, VF, VT
from mmecg.inference.holter.rules.state import FirstPassResult, SecondPassResult
from mmecg.inference.labelled import Labelled
from mmecg.processing.filters import BASELINE_WINDOW_S, low_pass, running_median
from mmecg.records.episodes import PAUSE_S, Episodes
from mmecg.records.spans import Array, between, has_run, join_spans, no_spans, overlaps, true_runs, within, without


def faint_noise_as_quiet(found: FirstPassResult) -> None:
    """Treat very faint noise as quiet. A standstill has noise of the same shape, so only the amplitude differs."""
    scan, values = found.scan, found.leads.values
    if not len(scan.rhythm):
        return
    starts = np.minimum(np.arange(len(scan.rhythm)) * scan.frame, values.shape[1] - 1).astype(np.intp)
    peaks = np.maximum.reduceat(np.abs(values).max(axis=0), starts)
    is_low, size = peaks < found.rules.faint_drawn_height, round(PAUSE_S / found.frame_s)
    if not has_run(is_low, min(size // 2, len(peaks))):
        return
    faint = ndimage.minimum_filter1d(is_low, size)
    rhythm = scan.rhythm.copy()
    rhythm[faint, PAUSE] += rhythm[faint, UNREADABLE]
    rhythm[faint, UNREADABLE] = 0
    found.scan = replace(scan, rhythm=rhythm)


def find_overloads(found: SecondPassResult) -> None:
    """Mark amplifier overloads as unreadable. They show no beats for seconds, while the baseline swings back."""
    rules, rate_hz = found.rules, found.rate_hz
    if not len(gaps := _long_gaps(found, np.diff(found.marks) <= rules.max_recovery_s * rate_hz)):
        return
    with_lead_in = gaps - [rules.overload_lead_in_s * rate_hz, 0]
    swings = found.leads.unfiltered.swings(with_lead_in, round(BASELINE_WINDOW_S * rate_hz) | 1)
    found.add(Episodes.over(_between_waves(found, gaps[swings >= rules.overload_height]), "unreadable"))


def find_silences(found: SecondPassResult) -> None:
    scan, rules, rate_hz = found.scan, found.rules, found.rate_hz
    edges = np.concatenate([[0], found.marks.round(), [len(found.leads)]]).astype(np.int64)
    if not len(gaps := between(edges)[np.diff(edges) >= PAUSE_S * rate_hz]):
        return
    hidden, silences = found.episodes.spans("unreadable", "VT", "VF"), []
    quiet = ndimage.uniform_filter1d(scan.rhythm[:, PAUSE], 3) if len(scan.rhythm) else np.zeros(1)
    for gap in gaps:
        for span in without(gap[None], hidden) if overlaps(gap[None], hidden)[0] else gap[None]:
            if (duration_s := (span[1] - span[0]) / rate_hz) < PAUSE_S:
                continue
            frames, ends_at_beat = slice(*scan.frames_at(span)), (span[:, None] == edges[1:-1]).any(axis=1)
            pause, disturbed = (
                float(quiet[frames].mean()),
                scan.rhythm[frames][:, [UNREADABLE, VT, VF]].sum(axis=1).mean(),
            )
            is_short = duration_s < rules.short_gap_s and ends_at_beat.all()
            if pause > rules.min_pause_probability or (is_short and pause > disturbed):
                silences.append(Episodes.over(span, "pause", pause))
            else:
                inner = span + ends_at_beat * np.array([rules.after_beat_s, -rules.before_beat_s]) * rate_hz
                silences.append(Episodes.over(inner, "unreadable", 1 - pause))
    found.add(*silences)


def find_missed_complexes(found: SecondPassResult) -> None:
    """Mark a beat-like deflection in a pause as unreadable, since it may be a very broad beat.

    The rest of the pause stays if it is long enough.
    """
    rules, rate_hz, is_pause = found.rules, found.rate_hz, found.episodes.label == "pause"
    if not is_pause.any():
        return
    size, median_size = round(rules.complex_s * rate_hz), round(rules.spike_s * rate_hz) | 1
    pauses, parts = found.episodes.spans("pause"), [no_spans()]
    brief = pauses[np.diff(pauses)[:, 0] <= rules.max_recovery_s * rate_hz]
    unfiltered = found.leads.unfiltered
    without_hum = replace(unfiltered, values=[low_pass(lead, rate_hz) for lead in unfiltered.values])
    for start, stop in _between_waves(found, brief).astype(int):
        # A beat shows in both. The filter removes hum, but widens a pacing spike.
        swings = [leads.local_swings(start, stop, size, median_size) for leads in (unfiltered, without_hum)]
        runs = true_runs(np.minimum(*swings) >= rules.complex_height)
        parts.append(join_spans(start + runs + [-size, size], PAUSE_S * rate_hz))
    found.undo_pauses(np.concatenate(parts))


def find_disturbed_gaps(found: SecondPassResult) -> None:
    """Mark short, disturbed gaps as unreadable, so that the variability does not count them as dropped beats."""
    is_normal = found.is_class("N")
    wanted = is_normal[:-1] & is_normal[1:] & (np.diff(found.marks) < PAUSE_S * found.rate_hz)
    if len(gaps := _long_gaps(found, wanted)):
        middles = _between_waves(found, gaps)
        is_disturbed = found.leads.unfiltered.swings(middles) >= found.rules.disturbance_height
        found.add(Episodes.over(middles[is_disturbed], "unreadable"))


def part_pauses(found: Labelled, fs_hz: float, shortest_s: float) -> Labelled:
    """Split merged pauses at the beats between them. A silence before the first beat is a loose lead."""
    if not (is_pause := found.episodes.label == "pause").any():
        return found
    pauses, others, beats = found.episodes[is_pause], found.episodes[~is_pause], found.beats.sample
    edges = np.unique(np.r_[pauses.start, pauses.stop, beats[within(beats, pauses.spans())]])
    pieces = between(edges)[within(edges[:-1], pauses.spans()) & (np.diff(edges) >= PAUSE_S * fs_hz)]
    scores = pauses.score[np.searchsorted(pauses.start, pieces[:, 0], side="right") - 1]
    first_sign = np.r_[beats[:1], others.spans("VT", "VF")[:1, 0]].astype(float).min(initial=np.inf)
    is_early = pieces[:, 1] <= first_sign
    parted = Episodes.over(pieces, "pause", scores)[~is_early & (np.diff(pieces)[:, 0] >= shortest_s * fs_hz)]
    found = replace(found, episodes=Episodes.join([others, parted]))
    return found.with_unreadable(pieces[is_early]) if is_early.any() else found


def _long_gaps(found: SecondPassResult, wanted: Array) -> Array:
    """Those of the `wanted` spans from one beat to the next that have room for another, and touch no AF, VT or VF."""
    gaps, lengths, rules = between(found.marks), found.marks[1:] - found.marks[:-1], found.rules
    if not len(gaps) or lengths.max() <= rules.long_gap_ratio * lengths.min():
        return gaps[:0]
    gaps = gaps[wanted & (lengths > rules.long_gap_ratio * running_median(lengths, rules.long_gap_intervals))]
    return gaps[overlaps(gaps, found.episodes.spans("AF", "VT", "VF")) == 0]


def _between_waves(found: SecondPassResult, gaps: Array) -> Array:
    """The spans without the T wave before them and the P wave after them."""
    waves_s = np.array([found.rules.after_beat_s, found.rules.before_beat_s])
    return np.round(gaps + np.minimum(waves_s * found.rate_hz, np.diff(gaps) / 3) * [1, -1])
