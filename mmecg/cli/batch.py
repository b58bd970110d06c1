"""Labelling files, and writing each one's results."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mmecg import __version__
from mmecg.analysis.result import Analysis
from mmecg.analysis.result_files import write_labels
from mmecg.analysis.rhythm_limits import RhythmLimits
from mmecg.analysis.stored_results import LABEL_SUFFIXES, changed_files, existing_files, staged_results, stored_summary
from mmecg.analysis.wording import class_counts, duration_text, findings, page_text
from mmecg.cli.failures import clear_failure, note_failure
from mmecg.cli.outcomes import Outcome
from mmecg.cli.output_names import free_result_name, planned_names, result_stem, source_id
from mmecg.databases.catalogue import patient_by_name
from mmecg.errors import InputError
from mmecg.inference.loading import load_model, model_file
from mmecg.inference.model_info import Model
from mmecg.inference.onnx_model import OnnxModel
from mmecg.inference.recording import analyse_recording
from mmecg.inference.training_patients import was_trained_on
from mmecg.processing.ecg_likeness import is_dead
from mmecg.readers.paths import MARKED_SUFFIX, beside, input_files, main_file, pages_in, recordings_in
from mmecg.readers.reading import OpenLead, OpenRecording, open_recording
from mmecg.records.page_layouts import PageOptions
from mmecg.utils.ownership import checksum
from mmecg.utils.parallel import map_in_order
from mmecg.utils.scratch import scratch_folder

MAX_LEADS = 3  # unless the user names more
_SHORTEST_S = 2.0


@dataclass(frozen=True)
class DetectSettings:
    out: Path
    model: str
    config: str | None
    lead: str | None
    fs: float | None
    report: bool
    reference: str
    device: str
    recursive: bool
    shard: tuple[int, int] | None
    again: bool
    limits: RhythmLimits
    wfdb_symbols: bool
    page: PageOptions

    def load_model(self) -> Model:
        return load_model(self.model, self.device, self.config)


def _why_no_beats(analysis: Analysis) -> str:
    lead, duration_s = analysis.sources[0], analysis.length / analysis.fs_hz
    if duration_s < _SHORTEST_S:
        return f"No beats were found: the recording holds only {analysis.length:,} samples, or {duration_s:.2g} s."
    if is_dead(lead):
        return f"No beats were found: lead {lead.lead} is constant or missing. Choose another with --lead."
    cause = f"nothing in lead {lead.lead} looks like a heartbeat at {lead.fs_hz:g} Hz"
    return f"No beats were found: {cause}. Check the lead and the rate."


def describe(summary: dict[str, Any], chosen_by_signal: bool = False) -> str:
    unreadable_s = sum(span["stop_s"] - span["start_s"] for span in summary["unreadable"])
    notes = [
        class_counts(summary),
        *findings(summary),
        f"{duration_text(unreadable_s)} unreadable" * bool(unreadable_s),
    ]
    notes.append(page_text(summary["page"]) if summary.get("page") else "")
    notes.append(f"lead {', '.join(summary['leads'])}" + ", chosen by its signal" * chosen_by_signal)
    return f"{summary['beats']:,} beats ({'; '.join(filter(None, notes))})"


def write_page(folder: Path, name: str, analysis: Analysis, path: Path, lead: OpenLead, reference_ext: str) -> None:
    from mmecg.report.review_page import review_page

    annotated = beside(path, f".{reference_ext}")
    reference = lead.annotations(annotated) if annotated.is_file() else None
    (folder / f"{name}.html").write_text(review_page(analysis, reference, name), encoding="utf-8", errors="replace")


def write_marked(folder: Path, name: str, analysis: Analysis, opened: OpenRecording) -> None:
    from mmecg.pages.marking import write_marked_picture

    write_marked_picture(folder / f"{name}{MARKED_SUFFIX}", opened.printout, analysis)


@dataclass(frozen=True)
class _Job:
    path: Path
    name: str
    settings: DetectSettings
    model_id: str
    scratch: Path
    jobs: int | None = 1  # for the blocks of this one recording
    progress: bool = False

    def run(self) -> Outcome:
        try:
            return self._label()
        except InputError as error:
            message = str(error)
        except Exception as error:  # one bad record must not stop the rest
            message = f"{self.path}: could not be labelled ({error!r}). Please report this."
        note_failure(self.settings.out, self.name, self.path, message, self.scratch)
        return Outcome(message, failed=True)

    def _run_id(self) -> str:
        """Changes with whatever the results depend on. The input is known by its size and its time of change."""
        settings = self.settings
        states = [
            (state.st_size, state.st_mtime_ns) for state in map(Path.stat, input_files(self.path, settings.reference))
        ]
        facts = (__version__, self.model_id, Path(settings.model).name, settings.lead, settings.fs, states)
        options = (settings.config, settings.reference, settings.limits, settings.wfdb_symbols, settings.page)
        return hashlib.sha256(repr((*facts, *options)).encode()).hexdigest()[:16]

    def _is_done(self, summary: dict[str, Any], run_id: str) -> bool:
        present = set(existing_files(self.settings.out, self.name))
        wanted = {*LABEL_SUFFIXES, *[".html"] * self.settings.report, *[MARKED_SUFFIX] * bool(summary.get("page"))}
        return not self.settings.again and summary.get("run_id") == run_id and wanted <= present

    def _label(self) -> Outcome:
        settings, run_id = self.settings, self._run_id()
        summary, by_signal = stored_summary(settings.out, self.name), False
        if not (done := self._is_done(summary, run_id)):
            model = settings.load_model()
            most = min(MAX_LEADS, model.info.max_leads)
            opened = open_recording(self.path, settings.lead, settings.fs, most, settings.page)
            summary = self._write(self._analyse(opened, model), opened, model, run_id)
            by_signal = opened.chosen_by_signal
        clear_failure(settings.out, self.name)
        warnings = [f"{self.path}: {warning}" for warning in summary["warnings"]]
        plain_name = result_stem(self.path)
        if self.name != plain_name and (changed := changed_files(settings.out, plain_name)):
            warnings.append(f"{changed[0]} may hold someone's own work and is kept. The new results are {self.name}.*")
        message = f"{self.path}: {describe(summary, by_signal)} -> {settings.out / self.name}.*"
        return Outcome(message + " (done earlier)" * done, warnings=warnings)

    def _analyse(self, opened: OpenRecording, model: Model) -> Analysis:
        model_name = Path(self.settings.model).name
        analysis = analyse_recording(opened.leads, model, model_name, self.progress, self.jobs, self.settings.limits)
        warnings = [*opened.warnings, *analysis.origin.warnings, *([] if analysis.beats else [_why_no_beats(analysis)])]
        return replace(analysis, origin=replace(analysis.origin, warnings=tuple(warnings)))

    def _write(self, analysis: Analysis, opened: OpenRecording, model: Model, run_id: str) -> dict[str, Any]:
        out, name = self.settings.out, self.name
        channels = [lead.position for lead in analysis.sources if isinstance(lead, OpenLead)]  # spliced leads have none
        summary = analysis.summary | {"channels": channels, "source_id": source_id(self.path), "run_id": run_id}
        summary["wfdb_symbols"] = self.settings.wfdb_symbols
        record, known = analysis.origin.record, model.info.trained_on
        summary["trained_on"] = was_trained_on(
            known, analysis.fs_hz, record, patient_by_name(record, analysis.fs_hz, [])
        )
        with staged_results(out, name, summary, self.scratch) as scratch:
            write_labels(scratch, name, analysis, self.settings.wfdb_symbols)
            if opened.printout:
                write_marked(scratch, name, analysis, opened)
            # A page from an earlier run must not go on showing other labels than the files beside it.
            if self.settings.report or (out / f"{name}.html").exists():
                write_page(scratch, name, analysis, self.path, opened.leads[0], self.settings.reference)
        return summary


def find_inputs(inputs: Sequence[Path], recursive: bool) -> tuple[list[Path], list[Outcome]]:
    """The recordings, and a failure for each folder that holds none. Beside recordings, pictures are seldom ECGs."""
    advice = "See docs/files.md for the formats" + ", or add --recursive" * (not recursive)
    paths: dict[Path, Path] = {}
    empty = []
    for given in inputs:
        found = (
            (recordings_in(given, recursive) or pages_in(given, recursive)) if given.is_dir() else [main_file(given)]
        )
        empty += [Outcome(f"{given}: holds no recordings. {advice}.", failed=True)] * (not found)
        paths |= {path.resolve(): path for path in found}
    return list(paths.values()), empty


def label_files(inputs: Sequence[Path], settings: DetectSettings, jobs: int | None) -> Iterator[Outcome]:
    index, count = settings.shard or (0, 1)
    if not 0 <= index < count:
        raise InputError(f"--shard {index}/{count} does not exist. Shards count from 0/N to N-1/N.")
    paths, failures = find_inputs(inputs, settings.recursive)
    yield from failures
    model = settings.load_model()  # a bad model is one error, not one for each file
    if not isinstance(model, OnnxModel) or settings.device != "cpu":
        jobs = 1  # torch and CUDA use the cores themselves, and do not survive a fork
    planned, model_id = planned_names(list(map(result_stem, paths))), checksum(model_file(settings.model))
    taken = {name.casefold() for name in planned}
    in_shard = list(zip(paths, planned, strict=True))[index::count]
    alone = jobs == 1 or len(in_shard) == 1
    with scratch_folder(settings.out) as scratch:
        common = settings, model_id, scratch, jobs if alone else 1, alone
        work = [_Job(path, free_result_name(settings.out, path, name, taken), *common) for path, name in in_shard]
        yield from map_in_order(_Job.run, work, jobs, "Labelling")
