"""The episodes that follow from the beats alone: runs, slow and fast rates, bigeminy, trigeminy and pauses."""

import re
from collections.abc import Collection

import numpy as np

from mmecg.analysis.intervals import beat_classes, between_beats, rr_intervals_s
from mmecg.analysis.rhythm_limits import RhythmLimits
from mmecg.processing.filters import running_median
from mmecg.records.episode_kinds import EPISODE_KINDS, labels_with
from mmecg.records.episodes import PAUSE_S, Episodes, outside, without_rhythm_in
from mmecg.records.record import Beats
from mmecg.records.spans import Array, no_spans, overlaps, true_runs

TACHYCARDIA_BPM = 100
BEAT_RHYTHM_LABELS = ("VT", "pause", "SVT", "bigeminy", "trigeminy")
# These also follow from the beats, for a model that looks for them.
RUN_SYMBOLS = {label: EPISODE_KINDS[label].run_symbols for label in labels_with("run_symbols")}
FURTHER_LABELS = (*RUN_SYMBOLS, "brady", "tachy")
RULED_OUT_BY = {label: EPISODE_KINDS[label].ruled_out_by for label in labels_with("ruled_out_by")}
MIN_RUN_BEATS, RATE_INTERVALS, MIN_RATE_S = 3, 9, 6.0  # a rate is the median of so many intervals, and lasts so long
# X is the ectopic class. Bigeminy and trigeminy need three ectopic beats.
PATTERNS = {"couplets": "XX", "runs": "X{3,}", "bigeminy": "X(?:NX){2,}", "trigeminy": "X(?:NNX){2,}"}
_USUAL_LIMITS, _NO_EPISODES = RhythmLimits(), Episodes.over()


def find_patterns(beats: Beats, intervals_s: Array, ectopic: str, *patterns: str) -> dict[str, Array]:
    """For each pattern, rows of the first and last beat of every match. No match crosses a NaN interval."""
    if np.count_nonzero((classes := beat_classes(beats)) == ectopic) < 2:
        return dict.fromkeys(patterns, no_spans())
    breaks = np.flatnonzero(np.isnan(intervals_s)) + 1
    text = "".join(np.insert(classes, breaks, "|").tolist())
    beat_at = np.insert(np.arange(len(beats)), breaks, -1)
    found = {}
    for pattern in patterns:
        matches = re.finditer(f"(?<!X){PATTERNS[pattern]}(?!X)".replace("X", ectopic), text)
        ends = [(match.start(), match.end() - 1) for match in matches]
        found[pattern] = beat_at[np.array(ends, dtype=np.intp).reshape(-1, 2)]
    return found


def _over_beats(beats: Beats, ranges: Array, label: str) -> Episodes:
    if not len(ranges):
        return Episodes.over()
    first, last = ranges.T
    total = np.r_[0, np.cumsum(beats.score)]
    score = (total[last + 1] - total[first]) / (last + 1 - first)
    return Episodes.over(np.c_[beats.onset[first], beats.offset[last] + 1], label, score)


def _further_ranges(
    beats: Beats, intervals_s: Array, is_barred: Array, label: str, limits: RhythmLimits, fs_hz: float
) -> Array:
    """Rows of the first and the last beat of each episode with one of the FURTHER_LABELS."""
    is_known = ~np.isnan(intervals_s)
    if label in RUN_SYMBOLS:
        if not set(RUN_SYMBOLS[label]) & set(beats.symbol.tolist()):
            return no_spans()
        in_run = (beats.symbol[:, None] == [*RUN_SYMBOLS[label]]).any(axis=1)
        ranges = true_runs(in_run[:-1] & in_run[1:] & is_known & ~is_barred)
        return ranges[ranges[:, 1] - ranges[:, 0] >= MIN_RUN_BEATS - 1]

    def is_beyond(lengths_s: Array) -> Array:
        return 60 / lengths_s < limits.brady_bpm if label == "brady" else 60 / lengths_s > limits.tachy_bpm

    if not is_beyond(intervals_s).any():
        return no_spans()
    usual_s = np.full(len(intervals_s), np.nan)
    usual_s[is_known] = running_median(intervals_s[is_known], RATE_INTERVALS, "mirror")
    ranges = true_runs(is_beyond(usual_s) & ~is_barred)
    return ranges[np.diff(beats.sample[ranges])[:, 0] >= MIN_RATE_S * fs_hz]


def _is_fast(beats: Beats, ranges: Array, fs_hz: float) -> Array:
    return 60 * fs_hz * np.diff(ranges)[:, 0] > TACHYCARDIA_BPM * np.diff(beats.sample[ranges])[:, 0]


def _with_runs(found: Episodes, runs: Episodes, label: str) -> Episodes:
    """Add runs of beats to the episodes.

    A run is cut at a rhythm that rules it out. It is merged with any episode of its own label that it meets.
    """
    if not runs:
        return found
    if len(taken := found.spans(label, *RULED_OUT_BY.get(label, ()))):
        runs = outside(runs, taken)
    is_alike = found.label == label
    return Episodes.join([found[~is_alike], Episodes.join([found[is_alike], runs]).merged()])


def episodes_from_beats(
    beats: Beats,
    known: Episodes,
    fs_hz: float,
    looked_for: Collection[str] = (),
    limits: RhythmLimits = _USUAL_LIMITS,
    dismissed: Episodes = _NO_EPISODES,
) -> Episodes:
    """The `known` episodes, and those that the beats show. None of them overlaps an unreadable stretch.

    The episodes of every model, from a file or a stream, come through here last. The beats show no episode where
    a reviewer has `dismissed` its label.
    """
    intervals_s = rr_intervals_s(beats, known, fs_hz)
    found, classes = known, beat_classes(beats)

    def is_barred(label: str) -> Array:
        spans = dismissed.spans(label, *["VT"] * (label == "IVR"))  # the slow part of a dismissed VT is no new rhythm
        if label in RULED_OUT_BY:
            spans = np.concatenate([spans, found.spans(*RULED_OUT_BY[label])])
        return overlaps(between_beats(beats), spans) > 0 if len(spans) else np.zeros(len(intervals_s), dtype=bool)

    for label, ectopic in (("VT", "V"), ("SVT", "S")):
        if ectopic in classes:
            joined_s = np.where((intervals_s < PAUSE_S) & ~is_barred(label), intervals_s, np.nan)
            runs = find_patterns(beats, joined_s, ectopic, "runs")["runs"]
            found = _with_runs(found, _over_beats(beats, runs[_is_fast(beats, runs, fs_hz)], label), label)
    for label in ("bigeminy", "trigeminy") * ("V" in classes):
        ranges = find_patterns(beats, np.where(is_barred(label), np.nan, intervals_s), "V", label)[label]
        found = _with_runs(found, _over_beats(beats, ranges, label), label)
    for label in (label for label in FURTHER_LABELS if label in looked_for and len(intervals_s)):
        if len(ranges := _further_ranges(beats, intervals_s, is_barred(label), label, limits, fs_hz)):
            ranges = ranges[~_is_fast(beats, ranges, fs_hz)] if label == "IVR" else ranges
            found = _with_runs(found, _over_beats(beats, ranges, label), label)
    if (pauses := intervals_s >= limits.pause_s).any():
        pauses &= (overlaps(gaps := between_beats(beats), known.spans("pause")) == 0) & ~is_barred("pause")
        scores = np.minimum(beats.score[:-1], beats.score[1:])
        found = Episodes.join([found, Episodes.over(gaps[pauses], "pause", scores[pauses])])
    return without_rhythm_in(found, found.spans("unreadable"))
