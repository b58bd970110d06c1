"""Bringing a recording's other results into line with its corrected beats and episodes."""

import glob
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from mmecg.analysis.result import Analysis
from mmecg.analysis.result_files import WFDB_SUFFIX, load_analysis, write_labels
from mmecg.analysis.stored_results import SUMMARY_SUFFIX, changed_files, result_ledger, staged_results, stored_summary
from mmecg.cli.batch import describe, find_inputs, write_marked, write_page
from mmecg.cli.outcomes import Outcome
from mmecg.cli.output_names import free_result_name, result_stem, source_id
from mmecg.errors import InputError
from mmecg.processing.panels import whole_leads
from mmecg.readers.paths import recording_name
from mmecg.readers.reading import OpenRecording, open_recording
from mmecg.readers.wfdb_annotations import read_annotations
from mmecg.records.page_layouts import PageOptions
from mmecg.records.record import Source
from mmecg.utils.parallel import progress_bar

_PAGE_SOURCES = {"layout": "layout_from", "speed_mm_s": "speed_from", "gain_mm_mv": "gain_from"}


def _result_name(out: Path, path: Path) -> str:
    """Corrected results come before a later run's. Those of this very file come before any of the same name."""
    record, pattern = recording_name(path), f"{glob.escape(result_stem(path))}*{SUMMARY_SUFFIX}"
    names = [file.name.removesuffix(SUMMARY_SUFFIX) for file in out.glob(pattern)]
    summaries = {name: stored for name in names if (stored := stored_summary(out, name)).get("record") == record}
    of_this_file = [name for name, summary in summaries.items() if summary.get("source_id") == source_id(path)]
    if not of_this_file and len({summary.get("source_id") for summary in summaries.values()}) != 1:
        raise InputError(f"{path}: has no results in {out}. Run `mmecg detect` on it, or check --out.")
    return min(
        of_this_file or summaries,
        key=lambda name: (not changed_files(out, name), not _has_ledger(out, name), len(name), name),
    )


def _has_ledger(out: Path, name: str) -> bool:
    return bool(result_ledger(out, name).checksums.get(SUMMARY_SUFFIX))


def _differs_from_marks(analysis: Analysis, marks_file: Path) -> bool:
    if not marks_file.is_file():
        return False
    marked, beats = read_annotations(marks_file, analysis.fs_hz).beats, analysis.beats
    if marked.sample.tolist() != beats.sample.tolist():
        return True
    return bool(((marked.label != beats.label) & (marked.label != beats.symbol)).any())


def _used_leads(path: Path, summary: dict[str, Any], page_model: Path | None) -> tuple[list[Source], OpenRecording]:
    wanted, page = summary.get("leads") or [summary["lead"]], summary.get("page") or {}
    layout, speed_mm_s, gain_mm_mv = (
        page.get(key) if page.get(source) == "the option" else None for key, source in _PAGE_SOURCES.items()
    )
    options = PageOptions(layout, speed_mm_s, gain_mm_mv, page_model)
    for request in (summary.get("channels"), "all", wanted):
        if request:
            opened = open_recording(path, request, None if page else summary["fs_hz"], page=options)
            leads = {lead.lead: lead for lead in (*opened.leads, *whole_leads(opened.leads))}
            if set(wanted) <= set(leads):
                return [leads[name] for name in wanted], opened
    raise InputError(f"{path}: has no lead {', '.join(wanted)}, on which its results were made.")


def _rebuild(path: Path, out: Path, reference: str, page_model: Path | None) -> Outcome:
    name = _result_name(out, path)
    analysis, stored = load_analysis(out / name), stored_summary(out, name)
    leads, opened = _used_leads(path, stored, page_model)
    if abs(len(leads[0]) - analysis.length) > 0.001 * analysis.fs_hz + 1:
        raise InputError(f"{path}: has {len(leads[0]):,} samples, but {out / name}.* are of {analysis.length:,}.")
    analysis = replace(analysis, sources=tuple(leads))
    kept = ("source_id", "channels", "trained_on", "wfdb_symbols")
    summary = analysis.summary | {key: stored[key] for key in kept if key in stored}
    if _has_ledger(out, name):
        corrected = changed_files(out, name)
        if others := [file for file in corrected if file.suffix != ".csv"]:
            raise InputError(f"{others[0]}: was changed by someone, and is kept. Move it away, and run this again.")
        result_ledger(out, name).forget(corrected)  # so that undoing a correction counts as a change too
        summary["corrected"] = bool(corrected)
    else:  # any of the files may be someone's work, so the rebuilt ones get another name
        summary["corrected"] = _differs_from_marks(analysis, out / f"{name}{WFDB_SUFFIX}")
        name, corrected = free_result_name(out, path, name, set(), stored.get("source_id")), []
    with staged_results(out, name, summary) as scratch:
        write_labels(scratch, name, analysis, stored.get("wfdb_symbols") is True)
        write_page(scratch, name, analysis, path, opened.leads[0], reference)
        if opened.printout:
            write_marked(scratch, name, analysis, opened)
        for file in corrected:
            (scratch / file.name).unlink()
    return Outcome(f"{path}: {describe(summary)} -> {out / name}.*")


def rebuild_results(
    inputs: Sequence[Path], out: Path, reference: str, recursive: bool, page_model: Path | None = None
) -> Iterator[Outcome]:
    paths, failures = find_inputs(inputs, recursive)
    yield from failures
    for path in progress_bar(paths, "Rebuilding", len(paths)):
        try:
            yield _rebuild(path, out, reference, page_model)
        except InputError as error:
            yield Outcome(str(error), failed=True)
