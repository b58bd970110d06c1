"""The summary of an analysis. docs/formats.md describes each key."""

from collections import Counter
from dataclasses import asdict
from typing import Any

import numpy as np

from mmecg.analysis.beat_rhythms import PATTERNS, TACHYCARDIA_BPM, find_patterns
from mmecg.analysis.hrv import KEYS, variability
from mmecg.analysis.intervals import LONGEST_RATIO, between_beats, nn_intervals_s, rr_intervals_s
from mmecg.analysis.labelled_recording import LabelledRecording, Origin
from mmecg.analysis.tables import SOURCES
from mmecg.analysis.wave_intervals import summarise_intervals
from mmecg.records.episodes import EPISODE_LABELS
from mmecg.records.record import Beats
from mmecg.records.spans import Array, join_spans

SUMMARY_FORMAT = 3
NOTICE = "Model-labelled by research software; not a medical device."
_RATE_INTERVALS = 8  # the lowest and highest rates are means over this many
_NONE_FOUND: dict[str, Any] = {"count": 0, "duration_s": 0.0, "burden_percent": 0.0}
_NONE_FOUND |= dict.fromkeys(("longest_s", "longest_start_s", "fastest_bpm", "fastest_start_s", "mean_bpm"))
# The Task Force asks for 250 Hz for variability, and takes 100 Hz with interpolation. A QRS width is read to 10 ms.
_NEEDED_MS = dict.fromkeys(("rmssd_ms", "pnn50_percent"), 8.0) | {"qrs_ms": 10.0}
_NEEDED_MS |= dict.fromkeys(("pr_ms", "qt_ms", "qtc_fridericia_ms", "qtc_bazett_ms"), 16.0)
_WITHOUT_A_RATE = ("VF", "pause", "unreadable")


def _heart_rate(intervals: Array) -> dict[str, float | None]:
    known = intervals[~np.isnan(intervals)]
    if not len(known):
        return {"mean": None, "min": None, "max": None}
    count = min(_RATE_INTERVALS, len(known))
    rates = 60 * count / np.convolve(known, np.ones(count), "valid")
    figures = {"mean": 60 / known.mean(), "min": rates.min(), "max": rates.max()}
    return {name: round(float(value), 1) for name, value in figures.items()}


def _patterns(beats: Beats, intervals: Array, ectopic: str) -> dict[str, int]:
    found = find_patterns(beats, intervals, ectopic, *PATTERNS)
    longest = int(np.diff(found["runs"]).max(initial=-1)) + 1
    return {**{name: len(matches) for name, matches in found.items()}, "longest_run_beats": longest}


def _rate_bpm(intervals_s: Array, label: str) -> float:
    """The mean rate of an episode's intervals, or 0 where they do not show it."""
    if label in _WITHOUT_A_RATE or not intervals_s.any():
        return 0.0
    if label != "VT":
        return 60 / intervals_s.mean()
    # In a very fast VT only some complexes are found, and the gaps would make it look slow.
    rate = 60 / intervals_s[intervals_s <= LONGEST_RATIO * np.sort(intervals_s)[(len(intervals_s) - 1) // 2]].mean()
    return rate if rate > TACHYCARDIA_BPM else 0.0


def _episodes(analysis: LabelledRecording, label: str) -> dict[str, Any] | None:
    """The figures for one episode label. None means that the model does not look for it, and not that it is absent."""
    if label not in analysis.episodes.label.tolist():
        return dict(_NONE_FOUND) if label in analysis.origin.episode_labels else None
    spans, fs_hz = analysis.episodes.spans(label), analysis.fs_hz
    total, durations = np.diff(join_spans(spans)).sum(), np.diff(spans)[:, 0]
    samples = analysis.beats.sample
    intervals_s = [np.diff(samples[a:b]) / fs_hz for a, b in np.searchsorted(samples, spans)]
    rates = np.array([_rate_bpm(intervals, label) for intervals in intervals_s])
    return {
        "count": len(spans),
        "duration_s": round(float(total / fs_hz), 3),
        "burden_percent": round(float(100 * total / max(analysis.length, 1)), 2),
        "longest_s": round(float(durations.max() / fs_hz), 3),
        "longest_start_s": round(float(spans[durations.argmax(), 0] / fs_hz), 3),
        "fastest_bpm": round(float(rates.max()), 1) if rates.any() else None,
        "fastest_start_s": round(float(spans[rates.argmax(), 0] / fs_hz), 3) if rates.any() else None,
        "mean_bpm": round(float(_rate_bpm(np.concatenate([[], *intervals_s]), label)), 1) or None,
    }


def unsupported_figures(origin: Origin) -> dict[str, str]:
    """The figures for which a page's resolution is too low, each with the reason."""
    resolution_ms = origin.page["resolution_ms"] if origin.page else 0
    reason = f"The page resolves {resolution_ms:g} ms, and this needs {{:g}} ms."
    return {key: reason.format(needed_ms) for key, needed_ms in _NEEDED_MS.items() if resolution_ms > needed_ms}


def summarise(analysis: LabelledRecording) -> dict[str, Any]:
    beats, episodes, fs_hz, origin = analysis.beats, analysis.episodes, analysis.fs_hz, analysis.origin
    intervals, nn_s = rr_intervals_s(beats, episodes, fs_hz), nn_intervals_s(beats, episodes, analysis.p_waves, fs_hz)
    counts = dict.fromkeys(origin.classes, 0) | dict(sorted(Counter(beats.label.tolist()).items()))
    # A pause may last to the end of the recording, and is then no interval.
    silences_s = np.concatenate([between_beats(beats)[~np.isnan(intervals)], episodes.spans("pause")]) / fs_hz
    longest_s = silences_s[np.diff(silences_s).round(6).argmax()].tolist() if len(silences_s) else None
    unreadable_s = np.round(episodes.spans("unreadable") / fs_hz, 3).tolist()
    blocked, finds_blocks = int((~analysis.p_waves.conducted).sum()), "AVB2" in origin.episode_labels
    summary: dict[str, Any] = {
        "format": SUMMARY_FORMAT,
        "record": origin.record,
        "lead": origin.leads[0],
        "leads": list(origin.leads),
        "fs_hz": fs_hz,
        "model": origin.model,
        "duration_s": round(analysis.length / fs_hz, 3),
        "samples": analysis.length,
        "start_time_s": origin.start_time_s,
        "beats": len(beats),
        "counts": counts,
        "burden_percent": {name: round(100 * count / max(len(beats), 1), 2) for name, count in counts.items()},
        "symbols": dict(Counter(beats.symbol.tolist()).most_common()),
        "p_waves": {"count": len(analysis.p_waves), "not_conducted": blocked if blocked or finds_blocks else None},
        "heart_rate_bpm": _heart_rate(intervals),
        "longest_pause_s": longest_s and round(longest_s[1] - longest_s[0], 3),
        "longest_pause_start_s": longest_s and round(longest_s[0], 3),
        "ventricular": _patterns(beats, intervals, "V"),
        "supraventricular": _patterns(beats, intervals, "S"),
        "episodes": {label: _episodes(analysis, label) for label in EPISODE_LABELS},
        "limits": asdict(origin.limits),
        "intervals": summarise_intervals(analysis, nn_s),
        "hrv": variability(beats.sample[1:] / fs_hz, nn_s),
        "unreadable": [{"start_s": start_s, "stop_s": stop_s} for start_s, stop_s in unreadable_s],
        "warnings": list(origin.warnings),
        "page": origin.page and dict(origin.page),
        "notice": NOTICE,
    }
    if tables := analysis.corrected:
        sources = Counter(tables.source[tables.is_counted].tolist())
        summary |= {"corrected": True, "label_sources": {source: sources[source] for source in SOURCES}}
    for key, reason in unsupported_figures(origin).items():
        part = summary["hrv" if key in KEYS else "intervals"]
        part.setdefault("reasons", {})[key], part[key] = reason, None
    return summary
