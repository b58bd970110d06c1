"""Corrections that someone has made to the CSV tables. They are found by comparing the tables with their last state."""

from collections.abc import Collection
from dataclasses import fields, replace
from pathlib import Path

import numpy as np

from mmecg.analysis.corrections import no_rhythms
from mmecg.analysis.labelled_recording import LabelledRecording
from mmecg.analysis.rhythms import ROUNDING_S, Rhythms, among, erased, meets
from mmecg.analysis.tables import NO_BEAT, REVIEWER, Tables
from mmecg.errors import InputError
from mmecg.processing.matching import match_beats
from mmecg.readers.beat_table import overruled_symbols
from mmecg.readers.wfdb_annotations import read_annotations
from mmecg.records.episodes import Episodes
from mmecg.records.labels import BEAT_SYMBOLS, class_letters
from mmecg.records.record import Beats
from mmecg.records.spans import Array, without
from mmecg.records.waves import Waves

_SAME_BEAT_S = 0.05
_BEAT_WIDTH_S = 0.25  # the WFDB file has no limits, so a run that began with a removed beat is known only so well


def _pairs(earlier: Beats, now: Beats, fs_hz: float) -> tuple[Array, Array]:
    if np.array_equal(earlier.sample, now.sample):
        return np.arange(len(now)), np.arange(len(now))
    return match_beats(earlier.sample, now.sample, _SAME_BEAT_S * fs_hz)


def _with_beats(earlier: Tables, now: LabelledRecording) -> Tables:
    """With the beats and the waves of the tables. A row that was changed, added or deleted is the reviewer's."""
    added = np.delete(now.beats.sample, _pairs(earlier.beats, now.beats, now.fs_hz)[1])
    tables = earlier.with_places(added)
    rows, listed = _pairs(tables.beats, now.beats, now.fs_hz)
    columns = {field.name: getattr(tables.beats, field.name).copy() for field in fields(Beats)}
    columns["label"][:], waves = NO_BEAT, tables.waves.table()
    for name, column in columns.items():
        column[rows] = getattr(now.beats, name)[listed]
    beats, waves[rows] = Beats(**columns), now.waves.table()[listed]
    by_model = replace(tables.by_model, sample=beats.sample, onset=beats.onset, offset=beats.offset)
    is_changed, rebuilds = beats.symbol != tables.beats.symbol, tables.history.rebuilds + 1
    in_table = {**tables.history.in_table, **dict.fromkeys(beats.sample[is_changed].tolist(), rebuilds)}
    history = replace(tables.history, rebuilds=rebuilds, in_table=in_table)
    source = np.where(is_changed, REVIEWER, tables.source)
    return Tables(
        beats, by_model, source, Waves(*waves.T), now.p_waves, tables.rhythms, history, tables.removed_p_waves
    )


def _with_marks(rhythms: Rhythms, earlier: Array, now: Array) -> Rhythms:
    """Unreadable time that was added to the table is a mark."""
    added, removed = (
        Episodes.over(spans[np.diff(spans)[:, 0] > ROUNDING_S * rhythms.fs_hz], "unreadable")
        for spans in (without(now, earlier), without(earlier, now))
    )
    drawn = Episodes.join([erased(rhythms.drawn, removed), added])
    return replace(rhythms, drawn=drawn, dismissed=Episodes.join([rhythms.dismissed, removed]))


def corrected_again(now: LabelledRecording, earlier: Tables, listed: Episodes) -> Tables:
    """`listed` are the rows that the table of episodes had. Those that were not touched follow the beats."""
    tables, rows, reach = _with_beats(earlier, now), now.episodes, ROUNDING_S * now.fs_hz
    rhythms = _with_marks(tables.rhythms, listed.spans("unreadable"), rows.spans("unreadable"))
    removed = listed[(listed.label != "unreadable") & ~among(listed, rows, reach)]
    added = rows[(rows.label != "unreadable") & ~among(rows, listed, reach)]
    rhythms = replace(rhythms, drawn=erased(rhythms.drawn, removed))
    if removed or added:
        expected = replace(tables, rhythms=rhythms).listed_episodes()
        unwanted = expected[meets(expected, removed) & ~among(expected, rows, reach)]
        drawn = Episodes.join([rhythms.drawn, added[~among(added, expected, reach)]])
        rhythms = replace(rhythms, drawn=drawn, dismissed=Episodes.join([rhythms.dismissed, unwanted]))
    return replace(tables, rhythms=rhythms)


def _marked_beats(marked: Beats, now: Beats, fs_hz: float) -> Beats:
    """The beats of the WFDB file. It has no limits or scores and may lack types, so those come from the table."""
    in_marks, in_table = _pairs(marked, now, fs_hz)
    classes = np.where(np.isin(marked.label, now.label), marked.label, class_letters(marked.label))
    beats = replace(marked, label=classes, symbol=np.where(marked.label == "Q", "/", marked.label))
    onset, offset, score, symbol = (part.copy() for part in (beats.onset, beats.offset, beats.score, beats.symbol))
    onset[in_marks], offset[in_marks], score[in_marks] = (part[in_table] for part in (now.onset, now.offset, now.score))
    is_same = marked.label[in_marks] == now.label[in_table]
    symbol[in_marks[is_same]] = now.symbol[in_table[is_same]]
    return Beats(beats.sample, beats.label, score, onset, offset, symbol)


def first_corrected(
    now: LabelledRecording, marks_file: Path, has_new_beats: bool, has_old_episodes: bool, unreadable: Array
) -> Tables:
    """For a result with no stored corrections, whose WFDB file still has the model's labels.

    `unreadable` are the model's own unreadable stretches.
    """
    beats, p_waves, reach = now.beats, now.p_waves, ROUNDING_S * now.fs_hz
    if marks_file.is_file():
        marked = read_annotations(marks_file, now.fs_hz)
        p_waves = marked.p_waves or p_waves
        if has_new_beats:
            beats = _marked_beats(marked.beats, now.beats, now.fs_hz)
            reach = _BEAT_WIDTH_S * now.fs_hz if (beats.onset == beats.offset).any() else reach
    rows = Episodes.join([now.episodes[now.episodes.label != "unreadable"], Episodes.over(unreadable, "unreadable")])
    rhythms = no_rhythms(now).explaining(rows, beats, p_waves, reach)
    if has_new_beats and not has_old_episodes:  # a row may follow from the beats before or after their correction
        after = no_rhythms(now).explaining(rows, now.beats, now.p_waves, reach)
        found, drawn = (part[among(part, after.found, reach)] for part in (rhythms.found, rhythms.drawn))
        dismissed = rhythms.dismissed[meets(rhythms.dismissed, after.dismissed)]
        rhythms = replace(rhythms.with_found(found, beats, p_waves), drawn=drawn, dismissed=dismissed)
    rhythms = _with_marks(rhythms, unreadable, now.episodes.spans("unreadable"))
    return _with_beats(Tables.uncorrected(beats, Waves.absent(len(beats)), p_waves, rhythms), now)


def with_checked_symbols(
    tables: Tables, beat_file: Path, marks_file: Path, classes: Collection[str], is_known: bool
) -> Tables:
    """Note the symbols that were left as they were beside a corrected label. One that was itself corrected is an error.

    `is_known` says whether those of the last rebuild were noted.
    """
    fs_hz, known = tables.rhythms.fs_hz, tables.history.overruled_symbols
    overruled = overruled_symbols(beat_file, fs_hz, classes)
    if overruled and is_known and marks_file.is_file():
        marked = read_annotations(marks_file, fs_hz).beats
        earlier = dict(zip(marked.sample.tolist(), marked.label.tolist(), strict=True))
        for sample, (line, symbol) in overruled.items():
            fitting = (symbol, class_letters(np.array([symbol]))[0]) if symbol in set(BEAT_SYMBOLS) else ()
            if sample in earlier and earlier[sample] not in fitting and known.get(sample) != symbol:
                raise InputError(
                    f"{beat_file}: line {line} has the new symbol {symbol[:20]!r}, which does not fit its label. "
                    "Write the correction in the column `label`, and empty the cell under `symbol`."
                )
    symbols = {sample: symbol for sample, (_, symbol) in overruled.items()}
    return replace(tables, history=replace(tables.history, overruled_symbols=symbols))
