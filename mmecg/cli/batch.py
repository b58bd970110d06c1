"""Labelling files, and writing each one's results."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from mmecg import __version__
from mmecg.analysis.result import Analysis
from mmecg.analysis.result_files import write_labels
from mmecg.analysis.rhythm_limits import RhythmLimits
from mmecg.analysis.stored_results import (
    CORRECTIONS_SUFFIX,
    LABEL_SUFFIXES,
    changed_files,
    existing_files,
    holds_own_work,
    staged_results,
    stored_summary,
)
from mmecg.analysis.wording import class_counts, duration_text, findings, page_text
from mmecg.cli.failures import clear_failure, note_failure
from mmecg.cli.outcomes import PROCESS_DIED, Outcome
from mmecg.cli.output_names import Names, input_names, result_owner, result_stem
from mmecg.databases.catalogue import patient_by_name
from mmecg.errors import InputError
from mmecg.inference.loading import load_model, model_file
from mmecg.inference.model_info import Model
from mmecg.inference.onnx_model import OnnxModel
from mmecg.inference.recording import analyse_recording
from mmecg.inference.training_patients import was_trained_on
from mmecg.processing.ecg_likeness import is_dead
from mmecg.readers.paths import MARKED_SUFFIX, beside, input_files, main_file, pages_in, recordings_in
from mmecg.readers.reading import OpenLead, OpenRecording, ecgs_in, open_leads
from mmecg.records.channels import Contents
from mmecg.records.page_layouts import PageOptions
from mmecg.utils.ownership import checksum
from mmecg.utils.parallel import map_in_order, map_isolated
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
    if lead.page:
        return f"No beats were found: nothing in lead {lead.lead} looks like a heartbeat. Check the marked picture."
    cause = f"nothing in lead {lead.lead} looks like a heartbeat at {lead.fs_hz:g} Hz"
    return f"No beats were found: {cause}. Check the lead and the rate."


def describe(summary: dict[str, Any], chosen_by_signal: bool = False) -> str:
    unreadable_s = sum(span["stop_s"] - span["start_s"] for span in summary["unreadable"])
    notes = [
        "corrected" * bool(summary.get("corrected")),
        class_counts(summary),
        *findings(summary),
        f"{duration_text(unreadable_s)} unreadable" * bool(unreadable_s),
    ]
    notes.append(page_text(summary["page"]) if summary.get("page") else "")
    notes.append(f"lead {', '.join(summary['leads'])}" + ", chosen by its signal" * chosen_by_signal)
    return f"{summary['beats']:,} beat{'s' * (summary['beats'] != 1)} ({'; '.join(filter(None, notes))})"


def ecg_title(path: Path, summary: dict[str, Any]) -> str:
    return f"{path}, ECG {summary['ecg']} of {summary['ecgs_in_file']}" if "ecg" in summary else str(path)


def write_page(folder: Path, name: str, analysis: Analysis, path: Path, opened: OpenRecording, reference: str) -> None:
    """It shows any marked picture, so write that first."""
    from mmecg.report.review_page import review_page

    annotated, picture = beside(path, f".{reference}"), folder / f"{name}{MARKED_SUFFIX}"
    annotations = opened.leads[0].annotations(annotated) if annotated.is_file() else None
    page = review_page(
        analysis, annotations, name, opened.every_lead(), picture.read_bytes() if opened.printout else b""
    )
    (folder / f"{name}.html").write_text(page, encoding="utf-8", errors="replace")


def write_marked(folder: Path, name: str, analysis: Analysis, opened: OpenRecording) -> None:
    from mmecg.report.marked_picture import write_marked_picture

    write_marked_picture(folder / f"{name}{MARKED_SUFFIX}", opened.printout, analysis)


@dataclass(frozen=True)
class _Job:
    path: Path
    names: Names
    settings: DetectSettings
    model_id: str
    scratch: Path
    jobs: int | None = 1  # for the blocks of this one recording
    progress: bool = False

    def run(self) -> list[Outcome]:
        """An outcome for each of the file's ECGs."""
        return self._guarded(self.names.whole, self._label_file)

    def died(self) -> list[Outcome]:
        return self._failed(self.names.whole, f"{self.path}: {PROCESS_DIED}")

    def _guarded(self, name: str, work: Callable[[], list[Outcome]], ecg: int | None = None) -> list[Outcome]:
        try:
            return work()
        except InputError as error:
            return self._failed(name, str(error), ecg)
        except Exception as error:  # one bad record must not stop the rest
            return self._failed(name, f"{self.path}: could not be labelled ({error!r}). Please report this.", ecg)

    def _failed(self, name: str, message: str, ecg: int | None = None) -> list[Outcome]:
        note_failure(self.settings.out, name, self.path, message, self.scratch, ecg)
        return [Outcome(message, failed=True)]

    def _run_id(self) -> str:
        """Changes with whatever the results depend on. The input is known by its size and its time of change."""
        settings = self.settings
        states = [
            (state.st_size, state.st_mtime_ns) for state in map(Path.stat, input_files(self.path, settings.reference))
        ]
        facts = (__version__, self.model_id, Path(settings.model).name, settings.lead, settings.fs, states)
        options = (settings.config, settings.reference, settings.limits, settings.wfdb_symbols, settings.page)
        return hashlib.sha256(repr((*facts, *options)).encode()).hexdigest()[:16]

    def _done(self, name: str, run_id: str) -> dict[str, Any]:
        """The stored summary, if these results need no more work."""
        summary = stored_summary(self.settings.out, name)
        if self.settings.again or summary.get("run_id") != run_id:
            return {}
        wanted = {*LABEL_SUFFIXES, *[".html"] * self.settings.report, *[MARKED_SUFFIX] * bool(summary.get("page"))}
        return summary if wanted <= set(existing_files(self.settings.out, name)) else {}

    def _label_file(self) -> list[Outcome]:
        settings, run_id = self.settings, self._run_id()
        if summary := self._done(self.names.whole, run_id):
            return [self._outcome(self.names.whole, summary, " (done earlier)")]
        if count := self._done(self.names.numbered(1), run_id).get("ecgs_in_file"):
            summaries = {name: self._done(name, run_id) for name in self.names.of_ecgs(count)}
            if all(summaries.values()):
                clear_failure(settings.out, self.names.whole)
                return [self._outcome(name, summary, " (done earlier)") for name, summary in summaries.items()]
        ecgs, outcomes = ecgs_in(self.path, settings.fs, settings.page), []
        clear_failure(settings.out, self.names.whole)
        for number, (name, contents) in enumerate(zip(self.names.of_ecgs(len(ecgs)), ecgs, strict=True), 1):
            place = {"ecg": number, "ecgs_in_file": len(ecgs)} if len(ecgs) > 1 else {}
            outcomes += self._guarded(name, partial(self._label, name, contents, run_id, place), place.get("ecg"))
        if not any(outcome.failed for outcome in outcomes):
            for name in self.names.outdated(len(ecgs)):  # or a study's table would count this file twice
                for file in existing_files(settings.out, name).values():
                    file.unlink()
        return outcomes

    def _label(self, name: str, contents: Contents, run_id: str, place: dict[str, int]) -> list[Outcome]:
        if summary := self._done(name, run_id):
            return [self._outcome(name, summary, " (done earlier)")]
        settings, model = self.settings, self.settings.load_model()
        wanted = model.info.wanted_leads(settings.lead)
        opened = open_leads(self.path, contents, wanted, settings.fs, min(MAX_LEADS, model.info.max_leads))
        summary = self._write(name, self._analyse(opened, model), opened, model, place | {"run_id": run_id})
        return [self._outcome(name, summary, by_signal=opened.chosen_by_signal)]

    def _outcome(self, name: str, summary: dict[str, Any], remark: str = "", by_signal: bool = False) -> Outcome:
        out, title = self.settings.out, ecg_title(self.path, summary)
        clear_failure(out, name)
        warnings = [f"{title}: {warning}" for warning in summary["warnings"]]
        plain_name = self.names.plain + (f"_{summary['ecg']}" if "ecg" in summary else "")
        if name != plain_name and holds_own_work(out, plain_name):
            kept = [*changed_files(out, plain_name), f"{out / plain_name}.*"][0]
            warnings.append(f"{kept} may hold someone's own work and is kept. The new results are {name}.*")
        return Outcome(f"{title}: {describe(summary, by_signal)} -> {out / name}.*{remark}", warnings=warnings)

    def _analyse(self, opened: OpenRecording, model: Model) -> Analysis:
        model_name = Path(self.settings.model).name
        analysis = analyse_recording(opened.leads, model, model_name, self.progress, self.jobs, self.settings.limits)
        is_explained = analysis.beats or len(analysis.episodes.spans("VF"))
        warnings = [*opened.warnings, *analysis.origin.warnings, *([] if is_explained else [_why_no_beats(analysis)])]
        return replace(analysis, origin=replace(analysis.origin, warnings=tuple(warnings)))

    def _write(
        self, name: str, analysis: Analysis, opened: OpenRecording, model: Model, facts: dict[str, Any]
    ) -> dict[str, Any]:
        out = self.settings.out
        channels = [lead.position for lead in analysis.sources if isinstance(lead, OpenLead)]  # spliced leads have none
        summary = analysis.summary | {"channels": channels, "source_id": self.names.source} | facts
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
                write_page(scratch, name, analysis, self.path, opened, self.settings.reference)
            (out / f"{name}{CORRECTIONS_SUFFIX}").unlink(missing_ok=True)  # of a rebuilt copy, which is being replaced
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
    forks = isinstance(model, OnnxModel) and settings.device == "cpu"
    jobs = jobs if forks else 1  # torch and CUDA use the cores themselves, and do not survive a fork
    share, model_id = slice(index, None, count), checksum(model_file(settings.model))
    alone = jobs == 1 or len(paths[share]) == 1
    with scratch_folder(settings.out) as scratch:
        common = settings, model_id, scratch, jobs if alone else 1, alone
        names = input_names(paths, list(map(result_stem, paths)), partial(result_owner, settings.out), share)
        work = [_Job(path, its_names, *common) for path, its_names in zip(paths[share], names, strict=True)]
        if forks:
            yield from chain.from_iterable(map_isolated(_Job.run, work, jobs, "Labelling", _Job.died))
        else:
            yield from chain.from_iterable(map_in_order(_Job.run, work, jobs, "Labelling"))
