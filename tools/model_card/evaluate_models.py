"""Measure the shipped models and the QRS boxes, and write the tables of the model card and of some other pages.

It needs the same data as validate.py. It reads the test patients, so run it only for a release, and never to tune.
"""

import argparse
import warnings
from collections.abc import Callable
from dataclasses import replace
from inspect import signature
from pathlib import Path

import numpy as np

import mmecg
from mmecg.analysis.filtered_leads import FilteredLead
from mmecg.databases.catalogue import DATABASES, DS2
from mmecg.evaluation.ec57 import PROTOCOLS, Counts, compare, count_record
from mmecg.processing.filters import resample
from mmecg.processing.matching import match_beats
from mmecg.readers.wfdb_annotations import read_annotations
from mmecg.records.labels import AAMI
from mmecg.records.record import Beats, Record
from mmecg.records.spans import Array
from mmecg.report.page_data import signal_and_shapes
from mmecg.utils.parallel import map_in_order
from tools.model_card.card_answers import answers
from tools.model_card.card_atria import blocks, hospital, types
from tools.model_card.card_beats import agreement, beats, calibration, conditions
from tools.model_card.card_cells import f1_cells
from tools.model_card.card_constructed import constructed, faults
from tools.model_card.card_rhythms import rhythms
from tools.model_card.card_waves import intervals, long_qt, variability, wave_tools, waves
from tools.model_card.doc_tables import DOCS, markdown_table, replace_section
from tools.model_card.held_out import DATA

REVIEWED_GROUPS = 12
HELD_OUT = DOCS.parent / "tools/model_card/weights/default-3-held-out.onnx"


def limit_errors(find: Callable[[Record, Array], tuple[Array, Array, Array]], fs_hz: float = 500) -> list[str]:
    """Against the cardiologists, on lead ii of the LUDB records that nothing was fitted to."""
    truth, found, marked = [], [], 0
    for path in sorted((DATA / "ludb").glob("*.ii")):
        if path.stem in DATABASES["ludb"].test_records:
            true = read_annotations(path).beats
            true = true[true.offset > true.onset]
            record = Record(resample(mmecg.read(path.with_suffix(""), "ii").signal, 500, fs_hz), fs_hz)
            peak, onset, offset = (part * 1000 / fs_hz for part in find(record, np.round(true.sample * fs_hz / 500)))
            left, right = match_beats(true.sample * 2, peak, 150)
            truth.append(np.c_[true.onset, true.offset][left] * 2)
            found.append(np.c_[onset, offset][right])
            marked += len(true)
    true_ms, found_ms = np.concatenate(truth), np.concatenate(found)
    correlation = np.corrcoef(np.diff(true_ms).T, np.diff(found_ms).T)[0, 1]
    return [
        f"{len(true_ms)} of {marked}",
        *(f"{error:.1f}" for error in np.abs(true_ms - found_ms).mean(axis=0)),
        f"{correlation:.2f}",
    ]


def limits() -> None:
    def by_rule(rule: str) -> Callable[[Record, Array], tuple[Array, Array, Array]]:
        return lambda record, peaks: (peaks, *mmecg.delineate(record.signal, record.fs_hz, peaks, rule))

    def by_model(model: str) -> Callable[[Record, Array], tuple[Array, Array, Array]]:
        return lambda record, peaks: ((beats := mmecg.detect(record, model=model)).sample, beats.onset, beats.offset)

    header = ["Beats", "Onset error, ms", "Offset error, ms", "Duration correlation"]
    rows = [
        [f"`{rule}`", fs_hz, *limit_errors(by_rule(rule), fs_hz)]
        for rule in ("envelope", "paper")
        for fs_hz in (500, 360, 257)
    ]
    replace_section(DOCS / "convert.md", "boxes", markdown_table(["`--boxes`", "Hz", *header], rows))
    rows = [["`ds1`", *limit_errors(by_model("ds1"))]]
    replace_section(DOCS / "models.md", "limits", markdown_table(["Model", *header], rows))


def _settled_by_groups(path: Path) -> tuple[Counts, Counts]:
    """The counts before and after the first groups on the review page have been given their commonest true class."""
    analysis, reference = mmecg.analyze(mmecg.read(path, "all")), read_annotations(path.with_suffix(".atr"))
    found, protocol = analysis.beats, PROTOCOLS["literature"]
    leads = list(map(FilteredLead.of, analysis.sources))
    group = signal_and_shapes(found, leads, range(len(leads)))[2].group
    in_reference, in_test = compare(reference, found, analysis.fs_hz, protocol)
    truth = np.full(len(found) + 1, -1)  # -1 is no beat, and such a group is marked as artefact
    truth[in_test] = np.r_[AAMI.indices(reference.beats.label), -1][in_reference]
    labels = found.label.copy()
    for number in range(min(REVIEWED_GROUPS, group.max() + 1)):
        labels[group == number] = ["", *AAMI.classes][np.bincount(truth[:-1][group == number] + 1).argmax()]
    settled = replace(found, label=labels)[labels != ""]
    before, after = (count_record(reference, beats, analysis.fs_hz, protocol) for beats in (found, settled))
    return before, after


def groups() -> None:
    counted = list(map_in_order(_settled_by_groups, [DATA / "mitdb" / name for name in DS2], None))
    rows = [
        [title, *f1_cells(dict(zip(DS2, records, strict=True)), ["qrs", "veb", "sveb"])]
        for title, records in zip(
            ("As labelled", f"After {REVIEWED_GROUPS} groups a record"), zip(*counted, strict=True), strict=True
        )
    ]
    replace_section(DOCS / "review.md", "groups", markdown_table(["DS2, `literature`", "QRS F1", "V F1", "S F1"], rows))


def finders() -> None:
    rows = []
    for method in ("dwt", "pan-tompkins"):
        records = {}
        for name in DS2:
            peaks = mmecg.find_r_peaks(mmecg.read(DATA / "mitdb" / name).signal, 360, method)
            reference = read_annotations(DATA / "mitdb" / f"{name}.atr")
            records[name] = count_record(reference, Beats.at(peaks, ["N"] * len(peaks)), 360, PROTOCOLS["literature"])
        rows.append([f"`{method}`", *f1_cells(records, ["qrs"])])
    replace_section(DOCS / "methods.md", "finders", markdown_table(["Finder", "QRS F1 on DS2, `literature`"], rows))


def main() -> None:
    labels = (beats, types, conditions, calibration, rhythms, constructed, faults, blocks, hospital)
    others = (waves, intervals, long_qt, variability, limits, agreement, wave_tools, answers, groups, finders)
    parts: dict[str, Callable[..., None]] = {part.__name__: part for part in (*labels, *others)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of: {', '.join(parts)} (default: all)")
    parser.add_argument(
        "--held-out", default=str(HELD_OUT), help="the model for the databases other than MIT-BIH and INCART"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}")
    warnings.simplefilter("ignore")
    for name in arguments.parts or parts:
        parts[name](*[arguments.held_out] * len(signature(parts[name]).parameters))


if __name__ == "__main__":
    main()
