"""Counting the beats, runs, episodes and wave limits of one record."""

from dataclasses import replace

import numpy as np

from mmecg.evaluation.ec57 import Counts, Protocol, compare, count_record
from mmecg.evaluation.episodes import count_episodes
from mmecg.evaluation.predictions import BeatRows
from mmecg.evaluation.runs import count_runs
from mmecg.evaluation.wave_limits import count_limits
from mmecg.processing.marked_trace import MarkedTrace
from mmecg.records.annotations import HIDDEN_RHYTHM, Annotations
from mmecg.records.episodes import EPISODE_LABELS, Episodes
from mmecg.records.record import Beats
from mmecg.records.spans import within, without
from mmecg.records.waves import PWaves, Waves


def annotations_of(trace: MarkedTrace, fs_hz: float) -> tuple[Annotations, Annotations]:
    """A converted record's reference in samples at `fs_hz`, and the same with only the beats that are delineated."""
    resampled = trace.moved(trace.values, 0, fs_hz / trace.rate_hz)
    sample, onset, offset = (
        np.round(limit).astype(np.int64) for limit in (resampled.peak, resampled.onset, resampled.offset)
    )
    beats = Beats(sample, resampled.symbol, np.ones(len(sample)), onset, offset)
    spans = {label: resampled.rhythms.spans(label) for label in EPISODE_LABELS}
    reference = Annotations.of(beats, Episodes.join([Episodes.over(np.round(spans[name]), name) for name in spans]))
    # Time that has neither beats nor a judged rhythm could hide anything.
    unknown = resampled.rhythms.unknown("VF", 0, len(trace.values) * fs_hz / trace.rate_hz)
    hidden = without(unknown, without(unknown, resampled.unscored))
    rhythms = Episodes.join([reference.rhythms, Episodes.over(np.round(hidden), HIDDEN_RHYTHM)])
    reference = replace(
        reference,
        unscored=resampled.unscored,
        rhythms=rhythms,
        p_waves=PWaves.at(resampled.blocked_p, False),
        general=trace.general,
    )
    marked = within(resampled.peak, resampled.delineated + np.array([-1, 1]))
    return reference, Annotations(
        beats[marked], waves=None if resampled.waves is None else Waves(*resampled.waves[marked].T)
    )


def beat_rows(
    reference: Annotations, test: Beats, fs_hz: float, protocol: Protocol, record: str, patient: str
) -> BeatRows:
    """A whole-record result has one score for each beat, that of its class."""
    in_reference, in_test = compare(reference, test if len(reference.beats) else reference.beats, fs_hz, protocol)
    truth = np.r_[protocol.labels.indices(reference.beats.label), -1][in_reference]
    called, score = np.r_[protocol.labels.indices(test.label), 0][in_test], np.r_[test.score, 0][in_test]
    sample = np.where(
        in_reference < 0, np.r_[test.sample, -1][in_test], np.r_[reference.beats.sample, -1][in_reference]
    )
    class_scores = np.eye(len(protocol.labels.classes), dtype=np.float32)[called] * score[:, None].astype(np.float32)
    return BeatRows(
        truth, called, score, class_scores, np.full(len(truth), record), np.full(len(truth), patient), sample
    )


def count_all(
    reference: Annotations,
    test: Annotations,
    fs_hz: float,
    length: int,
    protocol: Protocol,
    delineated: Annotations | None = None,
) -> Counts:
    """Beats, runs and episodes, and wave limits where the reference has some, or a `delineated` part of it."""
    first = round(protocol.learning_period_s * fs_hz)
    counts = count_episodes(reference, test, fs_hz, first, length)
    if (delineated := delineated or reference).waves is not None:
        counts |= count_limits(delineated, test, fs_hz)
    if len(reference.rhythms) and not len(reference.beats):  # it says nothing of the beats that were found
        reference = test = Annotations(reference.beats)
    return count_record(reference, test.beats, fs_hz, protocol) | count_runs(reference, test, fs_hz, first) | counts
