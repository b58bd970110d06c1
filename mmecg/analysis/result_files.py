"""Writing an analysis to its files, and reading it back."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from mmecg.analysis.beat_rhythms import BEAT_RHYTHM_LABELS, apart_from_beats, episodes_from_beats
from mmecg.analysis.corrections import as_in_tables, checked_symbols, stored_corrections, with_marks_applied
from mmecg.analysis.labelled_recording import Origin
from mmecg.analysis.result import Analysis
from mmecg.analysis.rhythm_limits import RhythmLimits
from mmecg.analysis.stored_results import RESULT_SUFFIXES, SUMMARY_SUFFIX, changed_files
from mmecg.analysis.summary import SUMMARY_FORMAT
from mmecg.errors import InputError
from mmecg.readers import limits
from mmecg.readers.beat_table import read_beat_table, write_beat_table
from mmecg.readers.episode_table import read_episode_table, write_episode_table
from mmecg.readers.p_wave_table import read_p_wave_table, write_p_wave_table
from mmecg.readers.paths import BEAT_TABLE_SUFFIX, EPISODE_TABLE_SUFFIX, P_WAVE_TABLE_SUFFIX, WAVE_TABLE_SUFFIX
from mmecg.readers.wave_table import read_wave_table, write_wave_table
from mmecg.readers.wfdb_annotations import read_annotations, write_annotations
from mmecg.records.episodes import Episodes
from mmecg.records.record import Beats, Record
from mmecg.records.waves import PWaves, Waves
from mmecg.utils.files import check_format, read_json

WFDB_SUFFIX = ".mmecg"


def write_labels(folder: Path, name: str, analysis: Analysis, wfdb_symbols: bool = False) -> None:
    """Every result file but the summary and the page. With `wfdb_symbols`, the WFDB file has types, not classes."""
    beats, fs_hz, whole = analysis.beats, analysis.fs_hz, as_in_tables(analysis)
    write_beat_table(folder / f"{name}{BEAT_TABLE_SUFFIX}", whole.beats, fs_hz)
    write_episode_table(folder / f"{name}{EPISODE_TABLE_SUFFIX}", whole.episodes, fs_hz)
    write_wave_table(folder / f"{name}{WAVE_TABLE_SUFFIX}", whole.beats, whole.waves, fs_hz)
    write_p_wave_table(folder / f"{name}{P_WAVE_TABLE_SUFFIX}", whole.p_waves, fs_hz)
    marked = replace(beats, label=beats.symbol) if wfdb_symbols else beats
    p_waves = analysis.p_waves if "AVB2" in analysis.origin.episode_labels else None  # as those models' files were
    write_annotations(folder / f"{name}{WFDB_SUFFIX}", marked, fs_hz, analysis.episodes, p_waves)


def result_name(path: Path) -> str:
    """NAME, from the path of any of its files."""
    return next((path.name.removesuffix(suffix) for suffix in RESULT_SUFFIXES if path.name.endswith(suffix)), path.name)


def _origin(summary: Mapping[str, Any]) -> Origin:
    looked_for = summary.get("episodes") or dict.fromkeys((*BEAT_RHYTHM_LABELS, "unreadable"), True)
    return Origin(
        str(summary["record"]),
        tuple(map(str, summary.get("leads") or [summary["lead"]])),
        str(summary["model"]),
        tuple(summary["counts"]),
        tuple(label for label, figures in looked_for.items() if figures),
        None if summary.get("start_time_s") is None else float(summary["start_time_s"]),
        tuple(map(str, summary["warnings"])),
        RhythmLimits(**summary.get("limits", {})),
        {**summary["page"], "resolution_ms": float(summary["page"]["resolution_ms"])} if summary.get("page") else None,
    )


def _check_inside(path: Path, positions: np.ndarray, length: int, fs_hz: float) -> None:
    if positions.max(initial=0) > length:
        raise InputError(
            f"{path}: has a label at {positions.max() / fs_hz:.1f} s, "
            f"but the recording ends at {length / fs_hz:.1f} s. Check the unit of its times."
        )


def _earlier_beats(marks_file: Path, corrected: Beats, fs_hz: float) -> Beats:
    """The beats before correction. If the WFDB file lacks their types, those of the corrected beats are used."""
    earlier = read_annotations(marks_file, fs_hz).beats
    _, in_earlier, in_corrected = np.intersect1d(earlier.sample, corrected.sample, return_indices=True)
    symbols = np.where(earlier.label == "Q", "/", earlier.label)
    is_same = earlier.label[in_earlier] == corrected.label[in_corrected]
    symbols[in_earlier[is_same]] = corrected.symbol[in_corrected[is_same]]
    return replace(earlier, symbol=symbols)


def load_analysis(path: str | PathLike[str], record: Record | None = None) -> Analysis:
    """Read the results of `mmecg detect` back, with any corrections that were made to its CSV files.

    Args:
        path: `DIR/NAME`, or any one of the result files.
        record: The recording, from `mmecg.read`, if `Analysis.plot` should show the signal.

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
    summary_file, beat_file, episode_file, wave_file = (
        folder / f"{name}{suffix}"
        for suffix in (SUMMARY_SUFFIX, BEAT_TABLE_SUFFIX, EPISODE_TABLE_SUFFIX, WAVE_TABLE_SUFFIX)
    )
    summary, changed = read_json(summary_file), changed_files(folder, name)
    try:
        check_format(summary["format"], SUMMARY_FORMAT, summary_file)
        origin, fs_hz = _origin(summary), limits.check_rate(summary["fs_hz"], summary_file)
        length = int(summary.get("samples") or round(summary["duration_s"] * fs_hz))
        unreadable_s = np.array([[span["start_s"], span["stop_s"]] for span in summary["unreadable"]], dtype=float)
        corrections = stored_corrections(summary, episode_file in changed)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"{summary_file}: is not a summary of mmecg's. Run `mmecg detect` again.") from error
    limits.check_duration(length, fs_hz, summary_file)
    beats = read_beat_table(beat_file, fs_hz, origin.classes)
    _check_inside(beat_file, beats.sample + 1, length, fs_hz)
    marks_file = folder / f"{name}{WFDB_SUFFIX}"
    if beat_file in changed:
        is_known = "corrections" in summary or not summary.get("corrected")
        known = corrections.overruled_symbols if is_known else None
        overruled = checked_symbols(beat_file, marks_file, fs_hz, origin, known)
        corrections = replace(corrections, overruled_symbols=overruled)
    if changed or "corrections" in summary:
        origin = replace(origin, corrections=corrections)
    if episode_file.exists():
        episodes = read_episode_table(episode_file, fs_hz)
        _check_inside(episode_file, episodes.start, length, fs_hz)
        episodes = replace(episodes, stop=np.minimum(episodes.stop, length))
        if beat_file in changed and episode_file not in changed and marks_file.is_file():
            # Only the beats were corrected, so the runs and pauses that followed from the earlier beats follow them.
            independent, _ = apart_from_beats(episodes, _earlier_beats(marks_file, beats, fs_hz), fs_hz, origin)
            episodes = episodes_from_beats(beats, independent, fs_hz, origin.episode_labels, origin.limits)
    else:  # format 1 has none
        episodes = episodes_from_beats(beats, Episodes.over(np.round(unreadable_s * fs_hz), "unreadable"), fs_hz)
    waves = read_wave_table(wave_file, beats, fs_hz) if wave_file.exists() else Waves.absent(len(beats))
    p_waves = waves.p_waves()
    if (p_wave_file := folder / f"{name}{P_WAVE_TABLE_SUFFIX}").exists() and (
        p_wave_file in changed or wave_file not in changed
    ):
        p_waves = read_p_wave_table(p_wave_file, fs_hz)
        _check_inside(p_wave_file, p_waves.peak, length, fs_hz)
        waves = waves.with_p_waves(p_waves, beats.onset, fs_hz) if p_wave_file in changed else waves
    elif p_wave_file.exists():  # only the beats' own waves were corrected
        stored = read_p_wave_table(p_wave_file, fs_hz)
        p_waves = PWaves.join([p_waves, stored[~stored.conducted]])
    if record is not None and abs(len(record) - length) > 0.001 * fs_hz + 1:
        raise InputError(
            f"{summary_file}: is of a recording with {length:,} samples, and this one has {len(record):,}."
        )
    sources = tuple(record.single_leads()) if record is not None else ()
    return with_marks_applied(Analysis(beats, episodes, waves, fs_hz, length, origin, sources, p_waves))
