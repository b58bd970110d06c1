"""Corrections to a result's tables that can only be told from what the tables held before.

`mmecg report` rewrites the summary and the WFDB file, so the summary of a corrected result keeps what is needed.
"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mmecg.analysis.beat_rhythms import apart_from_beats, episodes_from_beats
from mmecg.analysis.labelled_recording import Corrections, Origin, Unmarked
from mmecg.analysis.result import Analysis
from mmecg.errors import InputError
from mmecg.readers.beat_table import overruled_symbols
from mmecg.readers.wfdb_annotations import read_annotations
from mmecg.records.episodes import Episodes, without_rhythm_in
from mmecg.records.labels import BEAT_SYMBOLS, class_letters
from mmecg.records.spans import Array, overlaps, within, without

_ROUNDING_S = 0.02  # a spreadsheet may move the limits of the model's own stretches by so much


def stored_corrections(summary: Mapping[str, Any], episodes_changed: bool) -> Corrections:
    """If an earlier release has rebuilt a result from corrected episodes, all its unreadable time may be the user's."""
    if stored := summary.get("corrections"):
        spans_s = [(float(start_s), float(stop_s)) for start_s, stop_s in stored["model_unreadable_s"]]
        return Corrections(spans_s, dict(stored["overruled_symbols"]))
    by_model = [] if episodes_changed and summary.get("corrected") else summary["unreadable"]
    return Corrections([(float(span["start_s"]), float(span["stop_s"])) for span in by_model], {})


def checked_symbols(
    beat_file: Path, marks_file: Path, fs_hz: float, origin: Origin, known: Mapping[str, str] | None
) -> dict[str, str]:
    """The symbols that were left as they were beside a corrected label. One that was itself corrected is an error.

    `known` are those of the last rebuild, or None if they were not kept.
    """
    overruled = overruled_symbols(beat_file, fs_hz, origin.classes)
    if overruled and known is not None and marks_file.is_file():
        marked = read_annotations(marks_file, fs_hz).beats
        earlier = dict(zip(marked.sample.tolist(), marked.label.tolist(), strict=True))
        for sample, (line, symbol) in overruled.items():
            fitting = (symbol, class_letters(np.array([symbol]))[0]) if symbol in set(BEAT_SYMBOLS) else ()
            if sample in earlier and earlier[sample] not in fitting and known.get(str(sample)) != symbol:
                raise InputError(
                    f"{beat_file}: line {line} has the new symbol {symbol[:20]!r}, which does not fit its label. "
                    "Write the correction in the column `label`, and empty the cell under `symbol`."
                )
    return {str(sample): symbol for sample, (_, symbol) in overruled.items()}


def without_marks(episodes: Episodes, marks: Array) -> Episodes:
    """The episodes, without the unreadable ones that the user has marked or extended."""
    return episodes[(episodes.label != "unreadable") | (overlaps(episodes.spans(), marks) == 0)]


def _episodes_outside(analysis: Analysis, marks: Array) -> Episodes:
    """Episodes are cut at the marks. One that follows from the beats remains where the other beats show it."""
    episodes, beats, fs_hz, origin = analysis.episodes, analysis.beats, analysis.fs_hz, analysis.origin
    independent, _ = apart_from_beats(without_marks(episodes, marks), beats, fs_hz, origin)
    is_cut = (episodes.label != "unreadable") & (overlaps(episodes.spans(), marks) > 0)
    is_independent = np.zeros(len(episodes), dtype=bool)
    for label in set(episodes.label[is_cut].tolist()):
        is_independent |= (episodes.label == label) & np.isin(episodes.start, independent.spans(label)[:, 0])
    pieces = without_rhythm_in(episodes[is_cut & is_independent], marks)
    pieces = pieces[(pieces.label != "pause") | (pieces.stop - pieces.start >= origin.limits.pause_s * fs_hz)]
    parts, following = [episodes[~is_cut], pieces], episodes[is_cut & ~is_independent]
    seen = beats[~within(beats.sample, marks)]
    again = episodes_from_beats(seen, Episodes.join(parts), fs_hz, origin.episode_labels, origin.limits)
    for label in set(following.label.tolist()):
        parts.append(again[(again.label == label) & (overlaps(again.spans(), following.spans(label)) > 0)])
    return Episodes.join(parts)


def with_marks_applied(analysis: Analysis) -> Analysis:
    """Nothing counts in a stretch that the user has marked as unreadable."""
    if (corrections := analysis.origin.corrections) is None:
        return analysis
    beats, p_waves, fs_hz = analysis.beats, analysis.p_waves, analysis.fs_hz
    by_model = np.round(np.reshape(corrections.model_unreadable_s, (-1, 2)) * fs_hz).astype(np.int64)
    marks = without(analysis.episodes.spans("unreadable"), by_model)
    if not len(marks := marks[np.diff(marks)[:, 0] > _ROUNDING_S * fs_hz]):
        return analysis
    is_seen = ~within(beats.sample, marks)
    return replace(
        analysis,
        beats=beats[is_seen],
        waves=analysis.waves[is_seen],
        p_waves=p_waves[~within(p_waves.peak, marks)],
        episodes=_episodes_outside(analysis, marks),
        unmarked=Unmarked(marks, beats, analysis.episodes, analysis.waves, p_waves),
    )


def as_in_tables(analysis: Analysis) -> Analysis:
    """With the labels that the user's marks hide. The tables and the page keep them, so that a mark can be undone."""
    if (whole := analysis.unmarked) is None:
        return analysis
    return replace(analysis, beats=whole.beats, episodes=whole.episodes, waves=whole.waves, p_waves=whole.p_waves)
