"""Scoring the onsets and offsets of P waves, QRS complexes and T waves against a reference."""

import numpy as np

from mmecg.evaluation.ec57 import Counts
from mmecg.processing.matching import MATCH_WINDOW_S, match_beats
from mmecg.records.annotations import Annotations
from mmecg.records.spans import Array, between, overlaps, within
from mmecg.records.waves import WAVE_POINTS, Waves

LIMITS = ("p_onset", "p_peak", "p_offset", "qrs_onset", "qrs_offset", "t_peak", "t_offset")


def _limits(annotations: Annotations) -> dict[str, Array]:
    beats = annotations.beats[annotations.beats.offset > annotations.beats.onset]
    waves = annotations.waves or Waves.absent(0)
    points = {name: getattr(waves, name) for name in WAVE_POINTS} | {
        "qrs_onset": beats.onset,
        "qrs_offset": beats.offset,
    }
    return {name: np.sort(values[~np.isnan(values)]) for name, values in points.items()}


def _marked_spans(reference: Array, test: Array, window: float) -> Array:
    """From the first marked QRS to the last. Where only a few beats are marked, only between neighbouring ones."""
    spans = between(reference)
    if 2 * len(reference) > len(test):
        return spans
    return spans[overlaps(spans + np.array([window, -window]), np.c_[test, test + 1]) == 0]


def count_limits(reference: Annotations, test: Annotations, fs_hz: float) -> Counts:
    """For each of LIMITS: `_se`, `_pp`, and the sums of the errors, of their sizes and of their squares, in ms."""
    window = MATCH_WINDOW_S * fs_hz
    spans = _marked_spans(reference.beats.sample, test.beats.sample, window)
    truth, found = _limits(reference), _limits(test)
    counts: Counts = {}
    for name in LIMITS:
        # A limit near the edge of a span must find its partner on either side of the edge.
        true, called = match_beats(truth[name], found[name], window)
        scored = within(truth[name], spans) | name.startswith("qrs")
        errors_ms = (found[name][called] - truth[name][true])[scored[true]] * 1000 / fs_hz
        extra = int(within(np.delete(found[name], called), spans).sum())
        counts[f"{name}_se"] = (len(errors_ms), int(scored.sum()))
        counts[f"{name}_pp"] = (len(errors_ms), len(errors_ms) + extra)
        for figure, values in {"error": errors_ms, "absolute": np.abs(errors_ms), "square": errors_ms**2}.items():
            counts[f"{name}_{figure}_ms"] = (round(float(values.sum()), 3), len(errors_ms))
    return counts
