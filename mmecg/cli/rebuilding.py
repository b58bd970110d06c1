"""Bringing a recording's other results into line with its saved edits and its corrected tables."""

import glob
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from filecmp import cmp
from functools import cache, partial
from itertools import chain, count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from mmecg.analysis.corrections import tables_of, with_tables
from mmecg.analysis.edits import apply_steps
from mmecg.analysis.result import Analysis
from mmecg.analysis.result_files import check_length, load_analysis, write_labels
from mmecg.analysis.rhythms import ROUNDING_S, among
from mmecg.analysis.stored_results import (
    CORRECTIONS_SUFFIX,
    SUMMARY_SUFFIX,
    WFDB_SUFFIX,
    changed_files,
    has_ledger,
    holds_own_work,
    opened_summary,
    result_ledger,
    staged_results,
    stored_summary,
)
from mmecg.cli.batch import describe, ecg_title, find_inputs, write_marked, write_page
from mmecg.cli.failures import FAILURE_SUFFIX, read_failure
from mmecg.cli.outcomes import PROCESS_DIED, Outcome
from mmecg.cli.output_names import free_name, result_owner, result_stem, source_id
from mmecg.cli.saved_edits import SavedEdits
from mmecg.errors import InputError
from mmecg.processing.panels import leads_to_analyse
from mmecg.readers.dispatch import read_contents
from mmecg.readers.episode_table import read_episode_table
from mmecg.readers.paths import BEAT_TABLE_SUFFIX, EPISODE_TABLE_SUFFIX, recording_name
from mmecg.readers.reading import OpenRecording, open_leads
from mmecg.readers.wfdb_annotations import read_annotations
from mmecg.records.channels import Contents
from mmecg.records.page_layouts import PageOptions
from mmecg.records.record import Source
from mmecg.utils.parallel import map_isolated

_Reader = Callable[[float | None, PageOptions], Contents]  # it reads a file once for all of its ECGs
_KEPT_KEYS = ("source_id", "channels", "trained_on", "wfdb_symbols", "ecg", "ecgs_in_file")
_PAGE_SOURCES = {"layout": "layout_from", "speed_mm_s": "speed_from", "gain_mm_mv": "gain_from"}


def _result_names(out: Path, path: Path, edits: SavedEdits) -> list[str]:
    """One for each of its ECGs, and any other that has saved edits.

    Corrected results come before a later run's. Those of this very file come before any of the same name.
    """
    record, pattern = recording_name(path), f"{glob.escape(result_stem(path))}*{SUMMARY_SUFFIX}"
    names = [file.name.removesuffix(SUMMARY_SUFFIX) for file in out.glob(pattern)]
    summaries = {name: stored for name in names if (stored := stored_summary(out, name)).get("record") == record}
    of_this_file = [name for name, summary in summaries.items() if summary.get("source_id") == source_id(path)]
    if not of_this_file and len({summary.get("source_id") for summary in summaries.values()}) != 1:
        if damaged := [name for name in names if not stored_summary(out, name)]:
            raise InputError(
                f"{out / damaged[0]}{SUMMARY_SUFFIX}: is damaged. Restore it, or run `mmecg detect` again."
            )
        if failure := read_failure(out / f"{result_stem(path)}{FAILURE_SUFFIX}"):
            raise InputError(
                f"{path}: has no results, because `mmecg detect` failed on it ({failure['error']}). "
                "Run `mmecg detect` again to see the remedy."
            )
        raise InputError(f"{path}: has no results in {out}. Run `mmecg detect` on it, or check --out.")
    ordered = sorted(
        of_this_file or summaries,
        key=lambda name: (not holds_own_work(out, name), not has_ledger(out, name), len(name), name),
    )
    first = {summaries[name].get("ecg", 0): name for name in reversed(ordered)}
    edited = [name for name in ordered if has_ledger(out, name) and edits.files(name, with_renamed=False)]
    return list(dict.fromkeys([*(first[number] for number in sorted(first)), *edited]))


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
    wanted, page = summary["leads"], summary["page"] or {}
    fs_hz = None if page else summary["fs_hz"]
    contents = read(fs_hz, _page_options(page, page_model))
    if "ecg" in summary or page:
        if len(ecgs := contents.separate or [contents]) != summary.get("ecgs_in_file", 1):
            raise InputError(f"{path}: holds another number of ECGs than its results say. Run `mmecg detect` again.")
        contents = ecgs[summary.get("ecg", 1) - 1]
    for request in (summary.get("channels"), "all", wanted):
        if request:
            opened = open_leads(path, contents, request, fs_hz, 1)
            leads = {lead.lead: lead for lead in (*opened.leads, *leads_to_analyse(opened.leads))}
            if set(wanted) <= set(leads):
                return [leads[name] for name in wanted], opened
    raise InputError(f"{path}: has no lead {', '.join(wanted)}, on which its results were made.")


def _lists(table: Path, analysis: Analysis) -> bool:
    """Whether a table of episodes has the rows of this result."""
    rows, listed = read_episode_table(table, analysis.fs_hz), tables_of(analysis).listed_episodes()
    rows = replace(rows, stop=np.minimum(rows.stop, analysis.length))
    return len(rows) == len(listed) and bool(among(listed, rows, ROUNDING_S * analysis.fs_hz).all())


def _outdated(own: list[Path], name: str, unedited: Analysis, edited: Analysis, scratch: Path) -> list[Path]:
    """The user's own tables that no longer hold the labels of the result, which lies in `scratch`."""
    outdated = [file for file in own if file.name.endswith(EPISODE_TABLE_SUFFIX) and not _lists(file, edited)]
    if edited is not unedited and (others := [file for file in own if not file.name.endswith(EPISODE_TABLE_SUFFIX)]):
        with TemporaryDirectory() as before:
            write_labels(Path(before), name, unedited)
            outdated += [file for file in others if not cmp(Path(before, file.name), scratch / file.name, False)]
    return outdated


def _set_aside(table: Path) -> str:
    names = (f"{table.name}{f'.{number}' * (number > 1)}.bak" for number in count(1))
    kept = table.rename(next(path for path in map(table.with_name, names) if not path.exists()))
    return f"{table}: was brought up to date. Your own version is now {kept.name}."


@dataclass(frozen=True)
class _Rebuilder:
    out: Path
    reference: str
    page_model: Path | None
    edits: SavedEdits

    def file(self, path: Path) -> list[Outcome]:
        try:
            names = _result_names(self.out, path, self.edits)
        except InputError as error:
            return [Outcome(str(error), failed=True)]
        outcomes, read = [], cache(partial(read_contents, path))
        for name in names:
            try:
                outcomes.append(self._result(path, name, read))
            except InputError as error:
                outcomes.append(Outcome(str(error), failed=True))
        return outcomes

    def _edited(self, name: str, analysis: Analysis) -> tuple[Analysis, list[str]]:
        steps, warnings = self.edits.steps(name, analysis)
        if not steps:
            return analysis, warnings
        tables, overruled = apply_steps(tables_of(analysis), steps, analysis.origin.classes)
        if overruled:
            table = self.out / f"{name}{BEAT_TABLE_SUFFIX}"
            warnings.append(f"{table}: has its own labels for {overruled:,} of the edited beats. Those were kept.")
        return with_tables(analysis, tables), warnings

    def _result(self, path: Path, name: str, read: _Reader) -> Outcome:
        out = self.out
        loaded = load_analysis(summary_file := out / f"{name}{SUMMARY_SUFFIX}")
        with opened_summary(summary_file) as stored:
            facts = {key: stored[key] for key in _KEPT_KEYS if key in stored}
        leads, opened = _used_leads(path, stored, read, self.page_model)
        check_length(len(leads[0]), loaded.length, loaded.fs_hz, summary_file)
        loaded, own = replace(loaded, sources=tuple(leads)), changed_files(out, name)
        analysis, warnings = self._edited(name, loaded)
        remark = ", with the saved edits" * (analysis is not loaded)
        if not (analysis.corrected or self.edits.files(name)):
            remark = f" (no table was corrected, and no {name}.edits.json was found)"
        if has_ledger(out, name):
            if others := [file for file in own if file.suffix != ".csv"]:
                raise InputError(f"{others[0]}: was changed by someone, and is kept. Move it away, and run this again.")
            result_ledger(out, name).forget(own)  # so that undoing a correction counts as a change too
        else:  # any of the files may be someone's work, so the rebuilt ones get another name
            if analysis is loaded:
                facts["is_copy"] = True
                if not _differs_from_marks(analysis, out / f"{name}{WFDB_SUFFIX}"):
                    analysis = replace(analysis, corrected=None)
            plain, source = result_stem(path) + f"_{stored.get('ecg')}" * ("ecg" in stored), stored.get("source_id")
            name, own = free_name(plain, name, set(), partial(result_owner, out), source or source_id(path)), []
        summary = {**analysis.summary, **facts, "corrected": analysis.corrected is not None}
        with staged_results(out, name, summary) as scratch:
            write_labels(scratch, name, analysis, stored.get("wfdb_symbols") is True)
            if opened.printout:
                write_marked(scratch, name, analysis, opened)
            write_page(scratch, name, analysis, path, opened, self.reference)
            outdated = _outdated(own, name, loaded, analysis, scratch)
            for file in set(own) - set(outdated):
                (scratch / file.name).unlink()
            warnings += map(_set_aside, outdated)
            if not analysis.corrected:
                (out / f"{name}{CORRECTIONS_SUFFIX}").unlink(missing_ok=True)
        return Outcome(f"{ecg_title(path, summary)}: {describe(summary)} -> {out / name}.*{remark}", warnings=warnings)


def _died(path: Path) -> list[Outcome]:
    return [Outcome(f"{path}: {PROCESS_DIED}", failed=True)]


def rebuild_results(
    inputs: Sequence[Path], out: Path, reference: str, recursive: bool, page_model: Path | None, edits: Sequence[Path]
) -> Iterator[Outcome]:
    paths, failures = find_inputs(inputs, recursive)
    yield from failures
    rebuilder = _Rebuilder(out, reference, page_model, SavedEdits(out, edits))
    yield from chain.from_iterable(map_isolated(rebuilder.file, paths, 1, "Rebuilding", _died))
