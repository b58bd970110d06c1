"""Reading and writing WFDB annotations: beats, rhythms, unreadable stretches and waves."""

import heapq
from dataclasses import replace
from pathlib import Path

import numpy as np

from mmecg.readers.wfdb_marks import Mark, read_marks, write_marks
from mmecg.records.annotations import NOTES_BY_LABEL, OPEN_END, Annotations
from mmecg.records.episode_kinds import EPISODE_KINDS
from mmecg.records.episodes import Episodes
from mmecg.records.labels import BEAT_SYMBOLS
from mmecg.records.record import Beats
from mmecg.records.spans import Array, join_spans, within
from mmecg.records.waves import LONGEST_PR_S, PWaves, Waves

_ALL_UNREADABLE = -1  # the subtype of a `~` that is written
_BOTH_UNREADABLE = 0x30  # its bits for the first two signals, which `bxb` takes for all
_ASYSTOLE_S = 4.0  # a shorter pause is a comment, and does not interrupt the rhythm
_RHYTHM_PRECEDENCE = sorted(NOTES_BY_LABEL, key=lambda label: EPISODE_KINDS[label].precedence)
_LONGEST_RT_S = 0.8


def _spans(sample: Array, opens: Array, closes: Array) -> Array:
    edges: list[int] = []
    for index in np.flatnonzero(opens | closes):
        if opens[index] == (len(edges) % 2 == 0):
            edges.append(sample[index])
    return np.array(edges + [OPEN_END] * (len(edges) % 2), dtype=np.int64).reshape(-1, 2)


def _limits(sample: Array, symbol: Array, index: Array) -> tuple[Array, Array]:
    """The `(` before and the `)` after each of some marks, or NaN."""
    padded, times = np.r_[[""], symbol, [""]], np.r_[0, sample, 0]
    return np.where(padded[index] == "(", times[index], np.nan), np.where(
        padded[index + 2] == ")", times[index + 2], np.nan
    )


def _waves(sample: Array, symbol: Array, beats: Array, fs_hz: float | None) -> Waves | None:
    """A P wave belongs to the next beat, and a T wave to the last."""
    if not np.isin(symbol, ["p", "t"]).any() or not len(beats):
        return None
    waves = Waves.absent(len(beats))
    for kind, longest_s in (("p", LONGEST_PR_S), ("t", _LONGEST_RT_S)):
        index = np.flatnonzero(symbol == kind)
        owner = np.searchsorted(beats, sample[index]) - (kind == "t")
        near = np.abs(beats.take(owner, mode="clip") - sample[index]) <= longest_s * (fs_hz or np.inf)
        owned = (owner >= 0) & (owner < len(beats)) & near
        index, owner = index[owned], owner[owned]
        onset, offset = _limits(sample, symbol, index)
        if kind == "p":
            waves.p_onset[owner], waves.p_peak[owner], waves.p_offset[owner] = onset, sample[index], offset
        else:
            waves.t_peak[owner], waves.t_offset[owner] = sample[index], offset
    return waves


def _p_waves(sample: Array, symbol: Array) -> PWaves | None:
    """An `x` marks one that is not conducted."""
    if not len(index := np.flatnonzero((symbol == "p") | (symbol == "x"))):
        return None
    onset, offset = _limits(sample, symbol, index)
    return PWaves.at(np.c_[onset, sample[index], offset], symbol[index] == "p")


def read_annotations(path: Path, fs_hz: float | None = None, per_frame: int = 1) -> Annotations:
    """Read `NAME.EXT` in samples at `fs_hz`. Unless the file states its time resolution, it counts frames."""
    marks, stated_hz = read_marks(path)
    scale = fs_hz / stated_hz if fs_hz and stated_hz else per_frame
    sample = np.round(np.array([mark.sample for mark in marks], dtype=np.int64) * scale).astype(np.int64)
    symbol = np.array([mark.symbol for mark in marks], dtype="U1")
    index = np.flatnonzero(np.isin(symbol, list(BEAT_SYMBOLS)))
    beats = Beats.at(sample[index], symbol[index])
    onset, offset = _limits(sample, symbol, index)
    marked = ~np.isnan(onset + offset)
    onset, offset = (np.where(marked, limit, beats.sample).astype(np.int64) for limit in (onset, offset))
    changes = np.flatnonzero(symbol == "+")
    notes = [marks[change].note.lstrip("(").strip() for change in changes]
    rhythms = Episodes.over(np.c_[sample[changes], np.r_[sample[changes], OPEN_END][1:]], notes)
    flutter = _spans(sample, symbol == "[", symbol == "]")
    lost = np.array([mark.subtype & _BOTH_UNREADABLE == _BOTH_UNREADABLE for mark in marks], dtype=bool)
    unreadable = _spans(sample, (symbol == "~") & lost, (symbol == "~") & ~lost)
    waves = _waves(sample, symbol, beats.sample, fs_hz or stated_hz)
    beats = replace(beats, onset=onset, offset=offset)
    return Annotations(beats, flutter, rhythms, flutter, unreadable, waves, _p_waves(sample, symbol))


def _episode_marks(episodes: Episodes, fs_hz: float) -> list[Mark]:
    """WFDB has one rhythm at a time, so where episodes overlap the more serious is written."""
    brief = (episodes.label == "pause") & (episodes.stop - episodes.start < _ASYSTOLE_S * fs_hz)
    marks = [Mark(start, '"', "PSE") for start in episodes.start[brief].tolist()]
    for start, stop in join_spans(episodes.spans("VF")).tolist():
        marks += [Mark(start, "["), Mark(stop, "]")]
    for start, stop in join_spans(episodes.spans("unreadable")).tolist():
        marks += [Mark(start, "~", subtype=_ALL_UNREADABLE), Mark(stop, "~")]
    edges = np.unique(episodes[~brief].spans(*_RHYTHM_PRECEDENCE))
    notes = np.full(len(edges), "N", dtype="U4")
    for label in sorted(set(episodes.label) & set(_RHYTHM_PRECEDENCE), key=_RHYTHM_PRECEDENCE.index, reverse=True):
        notes[within(edges, episodes[~brief].spans(label))] = NOTES_BY_LABEL[label][0]
    changes = notes != np.r_[["N"], notes[:-1]][: len(notes)]
    return marks + [
        Mark(edge, "+", f"({note}") for edge, note in zip(edges[changes].tolist(), notes[changes], strict=True)
    ]


def write_annotations(
    path: Path, beats: Beats, fs_hz: float, episodes: Episodes | None = None, p_waves: PWaves | None = None
) -> None:
    marks = _episode_marks(episodes, fs_hz) if episodes else []
    if p_waves:
        marks += map(Mark, np.round(p_waves.peak).astype(int).tolist(), np.where(p_waves.conducted, "p", "x").tolist())
    marks.sort(key=lambda mark: mark.sample)
    order = np.argsort(beats.sample, kind="stable")
    beat_marks = map(Mark, beats.sample[order].tolist(), beats.label[order].tolist())
    write_marks(path, heapq.merge(marks, beat_marks, key=lambda mark: mark.sample), fs_hz)
