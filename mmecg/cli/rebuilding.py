"""Bringing a recording's other results into line with its corrected beats and episodes."""

import glob
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import chain
from pathlib import Path
from typing import Any

from mmecg.analysis.result import Analysis
from mmecg.analysis.result_files import WFDB_SUFFIX, load_analysis, write_labels
from mmecg.analysis.stored_results import SUMMARY_SUFFIX, changed_files, result_ledger, staged_results, stored_summary
from mmecg.cli.batch import describe, ecg_title, find_inputs, write_marked, write_page
from mmecg.cli.outcomes import PROCESS_DIED, Outcome
from mmecg.cli.output_names import free_name, result_owner, result_stem, source_id
from mmecg.errors import InputError
from mmecg.processing.panels import whole_leads
from mmecg.readers.dispatch import read_contents
from mmecg.readers.paths import recording_name
from mmecg.readers.reading import OpenRecording, open_leads
from mmecg.readers.wfdb_annotations import read_annotations
from mmecg.records.channels import Contents
from mmecg.records.page_layouts import PageOptions
from mmecg.records.record import Source
from mmecg.utils.parallel import map_isolated

_Reader = Callable[[float | None, PageOptions], Contents]  # it reads a file once for all of its ECGs
_PAGE_SOURCES = {"layout": "layout_from", "speed_mm_s": "speed_from", "gain_mm_mv": "gain_from"}


def _result_names(out: Path, path: Path) -> list[str]:
    """One for each of its ECGs.

    Corrected results come before a later run's. Those of this very file come before any of the same name.
    """
    record, pattern = recording_name(path), f"{glob.escape(result_stem(path))}*{SUMMARY_SUFFIX}"
    names = [file.name.removesuffix(SUMMARY_SUFFIX) for file in out.glob(pattern)]
    summaries = {name: stored for name in names if (stored := stored_summary(out, name)).get("record") == record}
    of_this_file = [name for name, summary in summaries.items() if summary.get("source_id") == source_id(path)]
    if not of_this_file and len({summary.get("source_id") for summary in summaries.values()}) != 1:
        raise InputError(f"{path}: has no results in {out}. Run `mmecg detect` on it, or check --out.")
    ordered = sorted(
        of_this_file or summaries,
        key=lambda name: (not changed_files(out, name), not _has_ledger(out, name), len(name), name),
    )
    first = {summaries[name].get("ecg", 0): name for name in reversed(ordered)}
    return [first[number] for number in sorted(first)]


def _has_ledger(out: Path, name: str) -> bool:
    return bool(result_ledger(out, name).checksums.get(SUMMARY_SUFFIX))


def _differs_from_marks(analysis: Analysis, marks_file: Path) -> bool:
    if not marks_file.is_file():
        return False
    marked, beats = read_annotations(marks_file, analysis.fs_hz).beats, analysis.beats
    if marked.sample.tolist() != beats.sample.tolist():
        return True
    return bool(((marked.label != beats.label) & (marked.label != beats.symbol)).any())


def _page_options(page: dict[str, Any], page_model: Path | None) -> PageOptions:
    layout, speed_mm_s, gain_mm_mv = (
        page.get(key) if page.get(source) == "the option" else None for key, source in _PAGE_SOURCES.items()
    )
    return PageOptions(layout, speed_mm_s, gain_mm_mv, page_model, page.get("row_seconds"), bool(page.get("upright")))


def _used_leads(
    path: Path, summary: dict[str, Any], read: _Reader, page_model: Path | None
) -> tuple[list[Source], OpenRecording]:
    wanted, page = summary.get("leads") or [summary["lead"]], summary.get("page") or {}
    fs_hz = None if page else summary["fs_hz"]
    contents = read(fs_hz, _page_options(page, page_model))
    if "ecg" in summary or page:
        if len(ecgs := contents.separate or [contents]) != summary.get("ecgs_in_file", 1):
            raise InputError(f"{path}: holds another number of ECGs than its results say. Run `mmecg detect` again.")
        contents = ecgs[summary.get("ecg", 1) - 1]
    for request in (summary.get("channels"), "all", wanted):
        if request:
            opened = open_leads(path, contents, request, fs_hz, 1)
            leads = {lead.lead: lead for lead in (*opened.leads, *whole_leads(opened.leads))}
            if set(wanted) <= set(leads):
                return [leads[name] for name in wanted], opened
    raise InputError(f"{path}: has no lead {', '.join(wanted)}, on which its results were made.")


def _rebuild(path: Path, out: Path, name: str, read: _Reader, reference: str, page_model: Path | None) -> Outcome:
    analysis, stored = load_analysis(out / name), stored_summary(out, name)
    leads, opened = _used_leads(path, stored, read, page_model)
    if abs(len(leads[0]) - analysis.length) > 0.001 * analysis.fs_hz + 1:
        raise InputError(f"{path}: has {len(leads[0]):,} samples, but {out / name}.* are of {analysis.length:,}.")
    analysis = replace(analysis, sources=tuple(leads))
    kept = ("source_id", "channels", "trained_on", "wfdb_symbols", "ecg", "ecgs_in_file")
    summary = analysis.summary | {key: stored[key] for key in kept if key in stored}
    if _has_ledger(out, name):
        corrected = changed_files(out, name)
        if others := [file for file in corrected if file.suffix != ".csv"]:
            raise InputError(f"{others[0]}: was changed by someone, and is kept. Move it away, and run this again.")
        result_ledger(out, name).forget(corrected)  # so that undoing a correction counts as a change too
        summary["corrected"] = bool(corrected)
    else:  # any of the files may be someone's work, so the rebuilt ones get another name
        summary["corrected"] = _differs_from_marks(analysis, out / f"{name}{WFDB_SUFFIX}")
        plain, source = result_stem(path) + f"_{stored.get('ecg')}" * ("ecg" in stored), stored.get("source_id")
        name, corrected = free_name(plain, name, set(), partial(result_owner, out), source or source_id(path)), []
    with staged_results(out, name, summary) as scratch:
        write_labels(scratch, name, analysis, stored.get("wfdb_symbols") is True)
        write_page(scratch, name, analysis, path, opened.leads[0], reference)
        if opened.printout:
            write_marked(scratch, name, analysis, opened)
        for file in corrected:
            (scratch / file.name).unlink()
    return Outcome(f"{ecg_title(path, summary)}: {describe(summary)} -> {out / name}.*")


def _rebuild_file(out: Path, reference: str, page_model: Path | None, path: Path) -> list[Outcome]:
    try:
        names = _result_names(out, path)
    except InputError as error:
        return [Outcome(str(error), failed=True)]
    outcomes, read = [], cache(partial(read_contents, path))
    for name in names:
        try:
            outcomes.append(_rebuild(path, out, name, read, reference, page_model))
        except InputError as error:
            outcomes.append(Outcome(str(error), failed=True))
    return outcomes


def _died(path: Path) -> list[Outcome]:
    return [Outcome(f"{path}: {PROCESS_DIED}", failed=True)]


def rebuild_results(
    inputs: Sequence[Path], out: Path, reference: str, recursive: bool, page_model: Path | None = None
) -> Iterator[Outcome]:
    paths, failures = find_inputs(inputs, recursive)
    yield from failures
    job = partial(_rebuild_file, out, reference, page_model)
    yield from chain.from_iterable(map_isolated(job, paths, 1, "Rebuilding", _died))
