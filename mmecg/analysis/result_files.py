"""Writing an analysis to its files, and reading it back."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from mmecg.analysis.corrections import with_tables
from mmecg.analysis.labelled_recording import Origin
from mmecg.analysis.result import Analysis
from mmecg.analysis.rhythm_limits import RhythmLimits
from mmecg.analysis.stored_corrections import read_corrections, write_corrections
from mmecg.analysis.stored_results import (
    CORRECTIONS_SUFFIX,
    RESULT_SUFFIXES,
    SUMMARY_SUFFIX,
    WFDB_SUFFIX,
    changed_files,
    opened_summary,
)
from mmecg.analysis.table_corrections import corrected_again, first_corrected, with_checked_symbols
from mmecg.analysis.tables import MODEL
from mmecg.errors import InputError
from mmecg.migrations.results import kept_unreadable_time, may_lack, unwritten_episodes
from mmecg.processing.panels import leads_to_analyse
from mmecg.readers import limits
from mmecg.readers.beat_table import read_beat_table, write_beat_table
from mmecg.readers.decoding import read_lines, split_cells
from mmecg.readers.episode_table import episode_table_text, read_episode_table, write_episode_table
from mmecg.readers.p_wave_table import read_p_wave_table, write_p_wave_table
from mmecg.readers.paths import BEAT_TABLE_SUFFIX, EPISODE_TABLE_SUFFIX, P_WAVE_TABLE_SUFFIX, WAVE_TABLE_SUFFIX
from mmecg.readers.wave_table import read_wave_table, write_wave_table
from mmecg.readers.wfdb_annotations import read_annotations, write_annotations
from mmecg.records.episodes import Episodes
from mmecg.records.record import Beats, Record, Source
from mmecg.records.spans import within
from mmecg.records.waves import PWaves, Waves

_MAX_DELETED_AT_END = 10  # a reviewer may delete a few false beats from where the electrodes were taken off


def write_labels(folder: Path, name: str, analysis: Analysis, wfdb_symbols: bool = False) -> None:
    """Every result file but the summary and the page. With `wfdb_symbols`, the WFDB file has types, not classes."""
    beats, fs_hz = analysis.beats, analysis.fs_hz
    listed, sources, episodes, waves, every_p_wave = beats, None, analysis.episodes, analysis.waves, analysis.p_waves
    if tables := analysis.corrected:  # with the labels that the user's marks hide, so that a mark can be removed
        is_beat = tables.is_beat
        listed, waves = tables.beats[is_beat], tables.waves[is_beat]
        episodes, every_p_wave = tables.listed_episodes(), tables.p_waves
        waves = waves.with_p_waves(every_p_wave, listed.onset, fs_hz)
        sources = tables.source[is_beat] if (tables.source != MODEL).any() else None
        write_corrections(folder / f"{name}{CORRECTIONS_SUFFIX}", tables, episodes)
    write_beat_table(folder / f"{name}{BEAT_TABLE_SUFFIX}", listed, fs_hz, sources)
    write_episode_table(folder / f"{name}{EPISODE_TABLE_SUFFIX}", episodes, fs_hz)
    write_wave_table(folder / f"{name}{WAVE_TABLE_SUFFIX}", listed, waves, fs_hz)
    write_p_wave_table(folder / f"{name}{P_WAVE_TABLE_SUFFIX}", every_p_wave, fs_hz)
    marked = replace(beats, label=beats.symbol) if wfdb_symbols else beats
    # Only a model with atrial outputs finds every P wave.
    p_waves = analysis.p_waves if "AVB2" in analysis.origin.episode_labels else None
    write_annotations(folder / f"{name}{WFDB_SUFFIX}", marked, fs_hz, analysis.episodes, p_waves)


def result_name(path: Path) -> str:
    """NAME, from the path of any of its files."""
    return next((path.name.removesuffix(suffix) for suffix in RESULT_SUFFIXES if path.name.endswith(suffix)), path.name)


def _origin(summary: Mapping[str, Any]) -> Origin:
    return Origin(
        str(summary["record"]),
        tuple(map(str, summary["leads"])),
        str(summary["model"]),
        tuple(summary["counts"]),
        tuple(label for label, figures in summary["episodes"].items() if figures),
        None if summary["start_time_s"] is None else float(summary["start_time_s"]),
        tuple(map(str, summary["warnings"])),
        RhythmLimits(**summary["limits"]),
        {**summary["page"], "resolution_ms": float(summary["page"]["resolution_ms"])} if summary["page"] else None,
    )


def _check_inside(path: Path, positions: np.ndarray, length: int, fs_hz: float) -> None:
    if positions.max(initial=0) > length:
        raise InputError(
            f"{path}: has a label at {positions.max() / fs_hz:.1f} s, "
            f"but the recording ends at {length / fs_hz:.1f} s. Check the unit of its times."
        )


def _written_rows(summary: Mapping[str, Any]) -> dict[str, int]:
    """The fewest rows that each table had when it was written."""
    rows = dict.fromkeys((BEAT_TABLE_SUFFIX, WAVE_TABLE_SUFFIX), int(summary["beats"]))
    rows[EPISODE_TABLE_SUFFIX] = sum(figures["count"] or 0 for figures in summary["episodes"].values() if figures)
    return rows | {P_WAVE_TABLE_SUFFIX: int(summary.get("p_waves", {}).get("count", 0))}


def _has_lost_rows(path: Path, written: int) -> bool:
    """Whether a table has fewer rows than were written. If it also stops in the middle of one, it was cut off."""
    lines = read_lines(path) if path.is_file() else [""]
    has_lost = sum(map(bool, lines[1:])) < written
    if has_lost and lines[-1] and len(split_cells(lines[-1], ",")) < len(split_cells(lines[0], ",")):
        raise InputError(
            f"{path}: is cut off in line {len(lines):,}. Restore it, or end that line with a line break if it is whole."
        )
    return has_lost


def _check_last_beats(files: Mapping[str, Path], beats: Beats, episodes: Episodes, fs_hz: float) -> None:
    """A table can be cut off between two rows too. The WFDB file still has the beats that are then missing."""
    if not files[WFDB_SUFFIX].is_file():
        return
    marks, last = read_annotations(files[WFDB_SUFFIX], fs_hz).beats.sample, beats.sample.max(initial=0)
    missing = marks[(marks > last) & ~within(marks, episodes.spans("unreadable", "pause", "VF"))]
    if len(missing) > _MAX_DELETED_AT_END:
        raise InputError(
            f"{files[BEAT_TABLE_SUFFIX]}: is cut off at {last / fs_hz:.1f} s, and lacks {len(missing):,} beats. "
            f"Restore it. If you deleted them, mark their time as unreadable in {files[EPISODE_TABLE_SUFFIX].name}."
        )


def _read_episodes(path: Path, is_changed: bool, known: Episodes | None, length: int, fs_hz: float) -> Episodes:
    """`known` are the rows before they were rounded for the table. They are used unless the table says otherwise."""
    if known is not None and (
        not path.exists() or (not is_changed and path.read_bytes() == episode_table_text(known, fs_hz).encode())
    ):
        return known
    episodes = read_episode_table(path, fs_hz)
    _check_inside(path, episodes.start, length, fs_hz)
    return replace(episodes, stop=np.minimum(episodes.stop, length))


def _read_waves(
    files: Mapping[str, Path], changed: Collection[str], summary: Mapping[str, Any], beats: Beats
) -> tuple[Waves, PWaves]:
    """Both tables list the conducted P waves, and a corrected table overrules the other."""
    wave_file, p_wave_file = files[WAVE_TABLE_SUFFIX], files[P_WAVE_TABLE_SUFFIX]
    length, fs_hz = int(summary["samples"]), float(summary["fs_hz"])
    if may_lack(summary, WAVE_TABLE_SUFFIX) and not wave_file.exists():
        waves = Waves.absent(len(beats))
    else:
        waves = read_wave_table(wave_file, beats, fs_hz)
    if may_lack(summary, P_WAVE_TABLE_SUFFIX) and not p_wave_file.exists():
        return waves, waves.p_waves()
    p_waves = read_p_wave_table(p_wave_file, fs_hz)
    _check_inside(p_wave_file, p_waves.peak, length, fs_hz)
    if P_WAVE_TABLE_SUFFIX in changed:
        return waves.with_p_waves(p_waves, beats.onset, fs_hz), p_waves
    if WAVE_TABLE_SUFFIX in changed:
        return waves, PWaves.join([waves.p_waves(), p_waves[~p_waves.conducted]])
    return waves, p_waves


def check_length(samples: int, labelled_samples: int, fs_hz: float, path: Path) -> None:
    """Refuse a recording whose length is not that of the results in `path`."""
    if abs(samples - labelled_samples) > 0.001 * fs_hz + 1:
        raise InputError(f"{path}: is of a recording with {labelled_samples:,} samples, and this one has {samples:,}.")


def _labelled_leads(record: Record, origin: Origin, length: int, fs_hz: float, path: Path) -> tuple[Source, ...]:
    if not isinstance(record, Record):
        raise InputError('`record` must be a Record. Pass mmecg.read(path, "all").')
    check_length(len(record), length, fs_hz, path)
    if record.name not in (origin.record, Record.name):  # an array has the default name
        raise InputError(f"{path}: is of the recording {origin.record!r}, and this one is {record.name!r}.")
    leads = {lead.lead: lead for lead in leads_to_analyse(record.single_leads())}
    return tuple(leads[lead] for lead in origin.leads if lead in leads) or tuple(leads.values())


def load_analysis(path: str | PathLike[str], record: Record | None = None) -> Analysis:
    """Read the results of `mmecg detect` back, with any corrections that were made to its CSV files.

    Args:
        path: `DIR/NAME`, or any one of the result files.
        record: The recording, from `mmecg.read`, with the leads that were labelled. `Analysis.questions` and
            `Analysis.learn` need it, and `Analysis.plot` then shows the signal.

    Returns:
        An `Analysis`. Its summary is worked out anew, so it follows the corrections. It has no beats and no rhythm
        in a stretch that you have marked as unreadable.

    Raises:
        InputError: A file is missing or has a fault. The message names it.

    Examples:
        >>> mmecg.load_analysis("results/synthetic000").summary["record"]
        'synthetic000'
    """
    folder, name = Path(path).parent, result_name(Path(path))
    return read_results(folder, name, changed_files(folder, name), record)


def read_results(folder: Path, name: str, own_files: Collection[Path], record: Record | None = None) -> Analysis:
    """`load_analysis`, for a caller that knows the `changed_files`."""
    files = {suffix: folder / f"{name}{suffix}" for suffix in RESULT_SUFFIXES}
    changed = {file.name.removeprefix(name) for file in own_files}
    with opened_summary(summary_file := files[SUMMARY_SUFFIX]) as summary:
        origin, fs_hz = _origin(summary), limits.check_rate(summary["fs_hz"], summary_file)
        length = int(summary["samples"])
        unreadable_s = np.array([[span["start_s"], span["stop_s"]] for span in summary["unreadable"]], dtype=float)
        unreadable = np.round(unreadable_s * fs_hz).astype(np.int64).reshape(-1, 2)
        written_rows = _written_rows(summary)
    limits.check_duration(length, fs_hz, summary_file)
    lost_rows = {
        suffix for suffix in changed & set(written_rows) if _has_lost_rows(files[suffix], written_rows[suffix])
    }
    beats = read_beat_table(files[BEAT_TABLE_SUFFIX], fs_hz, origin.classes)
    _check_inside(files[BEAT_TABLE_SUFFIX], beats.sample + 1, length, fs_hz)
    earlier, listed = None, None
    if files[CORRECTIONS_SUFFIX].exists():
        earlier, listed = read_corrections(files[CORRECTIONS_SUFFIX], fs_hz, origin.limits)
        origin = replace(origin, episode_labels=earlier.rhythms.looked_for)
    known = unwritten_episodes(summary, beats, unreadable) if listed is None else listed
    episodes = _read_episodes(files[EPISODE_TABLE_SUFFIX], EPISODE_TABLE_SUFFIX in changed, known, length, fs_hz)
    if BEAT_TABLE_SUFFIX in lost_rows:
        _check_last_beats(files, beats, episodes, fs_hz)
    waves, p_waves = _read_waves(files, changed, summary, beats)
    sources = () if record is None else _labelled_leads(record, origin, length, fs_hz, summary_file)
    analysis = Analysis(beats, episodes, waves, fs_hz, length, origin, sources, p_waves)

    has_new_beats, has_new_episodes = BEAT_TABLE_SUFFIX in changed, EPISODE_TABLE_SUFFIX in changed
    if earlier is not None and listed is not None:
        tables = corrected_again(analysis, earlier, listed)
    elif summary.get("corrected") or any(suffix.endswith(".csv") for suffix in changed):
        if summary.get("corrected") and not kept_unreadable_time(summary, has_new_episodes):
            unreadable = unreadable[:0]  # with no stored corrections, all of it may be the user's marks
        tables = first_corrected(analysis, files[WFDB_SUFFIX], has_new_beats, not has_new_episodes, unreadable)
    else:
        return analysis
    if has_new_beats:
        is_known = earlier is not None or not summary.get("corrected")
        tables = with_checked_symbols(tables, files[BEAT_TABLE_SUFFIX], files[WFDB_SUFFIX], origin.classes, is_known)
    return with_tables(analysis, tables)
