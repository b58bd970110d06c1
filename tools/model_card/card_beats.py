"""The model card's tables of beats."""

from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np

import mmecg
from mmecg.augmentation.common.noise import with_electrode_motion
from mmecg.databases.catalogue import DATABASES, DS2, INCART_TESTED, PACED_KEPT_OUT, SVDB_TESTED
from mmecg.evaluation.ec57 import PROTOCOLS, Counts, compare, count_record
from mmecg.evaluation.pooling import added, summarise
from mmecg.processing.filters import resample
from mmecg.processing.matching import match_beats
from mmecg.readers.paths import recordings_in
from mmecg.readers.wfdb_annotations import read_annotations
from mmecg.records.labels import AAMI
from mmecg.records.record import Beats
from mmecg.utils.files import write_json
from mmecg.utils.parallel import map_in_order
from tools.model_card.card_cells import cell, f1_cells
from tools.model_card.doc_tables import DOCS, markdown_table, replace_section
from tools.model_card.held_out import DATA

CARD = DOCS / "models.md"
_KINDS = ("qrs", "veb", "sveb")
_SCORE_EDGES = (0, 0.6, 0.8, 0.9, 0.99, 1.0001)


@dataclass(frozen=True)
class Condition:
    lead: int | str = 0
    sign: int = 1
    fs_hz: float | None = None
    snr_db: float | None = None
    live: bool = False


ONE_LEAD, EVERY_LEAD = Condition(), Condition(lead="all")


@dataclass(frozen=True)
class _Job:
    path: Path
    model: str
    condition: Condition

    def run(self) -> Beats:
        record, condition = mmecg.read(self.path, self.condition.lead), self.condition
        signal, fs_hz = record.signal, condition.fs_hz or record.fs_hz
        if condition.snr_db is not None:
            reference = read_annotations(self.path.with_suffix(".atr")).beats
            signal = with_electrode_motion(record, reference, DATA / "noise", condition.snr_db)
        signal = condition.sign * (resample(signal, record.fs_hz, fs_hz) if condition.fs_hz else signal)
        if condition.live:
            stream = mmecg.StreamingDetector(fs_hz, self.model)
            beats = Beats.join([stream.push(signal), stream.flush()])
        else:
            beats = mmecg.detect(signal, fs_hz, self.model)
        return replace(Beats.at(np.round(beats.sample * record.fs_hz / fs_hz), beats.label), score=beats.score)


@cache
def _paths(patients: str) -> list[Path]:
    if patients == "QT Database":
        return [path for path in recordings_in(DATA / "qtdb") if path.stem in DATABASES["qtdb"].test_records]
    folder, names = {
        "DS2": ("mitdb", DS2),
        "DS2 without 232": ("mitdb", [name for name in DS2 if name != "232"]),
        "SVDB": ("svdb", SVDB_TESTED),
        "SVDB, with validation": ("svdb", sorted([*SVDB_TESTED, *DATABASES["svdb"].val_records])),  # type: ignore[misc]
        "INCART": ("incartdb", INCART_TESTED),
        "paced": ("mitdb", (PACED_KEPT_OUT,)),
    }[patients]
    return [DATA / folder / name for name in names]


_DONE: dict[_Job, Beats] = {}


def _detections(patients: str, model: str, condition: Condition) -> list[Beats]:
    jobs = [_Job(path, model, condition) for path in _paths(patients)]
    new = [job for job in jobs if job not in _DONE]
    _DONE.update(zip(new, map_in_order(_Job.run, new, 1 if "://" in model else None), strict=True))
    return [_DONE[job] for job in jobs]


def _counts(patients: str, model: str, condition: Condition, protocol: str = "literature") -> dict[str, Counts]:
    fs_hz = mmecg.read(_paths(patients)[0]).fs_hz
    return {
        path.stem: count_record(read_annotations(path.with_suffix(".atr")), beats, fs_hz, PROTOCOLS[protocol])
        for path, beats in zip(_paths(patients), _detections(patients, model, condition), strict=True)
    }


def _score_cells(records: dict[str, Counts]) -> list[str]:
    summary, total = summarise(records), added(records.values())
    medians = " / ".join(cell(summary["median"][f"{kind}_f1"] | {"ci95": None}) for kind in _KINDS[1:])
    false = " / ".join(f"{1000 * total[key][0] / total[key][1]:.1f}" for key in ("normal_as_v", "normal_as_s"))
    return [*f1_cells(records, _KINDS[:1]), *f1_cells(records, _KINDS[1:], interval=True), medians, false]


def beats(held_out: str) -> None:
    """The model `held_out` is scored on the databases whose test patients `default` was trained on."""
    header = ["QRS F1", "V F1", "S F1", "Median patient, V / S", "False V / S in 1,000 N"]
    stored, rows = {}, []
    for patients in ("DS2", "DS2 without 232", "INCART", "SVDB", "SVDB, with validation", "QT Database"):
        model = "default" if patients.startswith(("DS2", "INCART")) else held_out
        for leads, condition in (("one", ONE_LEAD), ("both", EVERY_LEAD)):
            records = stored[f"default, {patients}, {leads}"] = _counts(patients, model, condition)
            rows.append([f"{patients} ({len(records)})" if leads == "one" else "", leads, *_score_cells(records)])
    replace_section(CARD, "beats", markdown_table(["Patients", "Leads", *header], rows))
    rows = []
    for patients in ("DS2", "DS2 without 232", "INCART", "SVDB", "QT Database"):
        records = stored[f"ds1, {patients}, one"] = _counts(patients, "ds1", ONE_LEAD)
        rows.append([patients, *_score_cells(records)])
    replace_section(CARD, "compact", markdown_table(["Patients", *header], rows))
    write_json(DOCS / "model_counts.json", {k: v for k, v in stored.items() if "without" not in k}, indent=None)
    rows = []
    for title, model, condition in (
        ("`default`, one lead", "default", ONE_LEAD),
        ("`default`, both leads", "default", EVERY_LEAD),
        ("`ds1`", "ds1", ONE_LEAD),
    ):
        for protocol in PROTOCOLS:
            records = _counts("DS2", model, condition, protocol)
            gross = summarise(records)["gross"]
            parts = [f"{cell(gross[f'{kind}_se'])} / {cell(gross[f'{kind}_pp'])}" for kind in _KINDS[1:]]
            rows.append([title, f"`{protocol}`", *parts, *f1_cells(records, ["veb", "sveb", "fusion"])])
    header = ["DS2", "Protocol", "V Se / +P", "S Se / +P", "V F1", "S F1", "F F1"]
    replace_section(CARD, "protocols", markdown_table(header, rows))
    qrs, veb, q = f1_cells(_counts("paced", "default", ONE_LEAD), ["qrs", "veb", "paced"])
    replace_section(CARD, "paced", f"On paced record {PACED_KEPT_OUT}, F1 is {qrs} for QRS, {q} for Q and {veb} for V.")


def conditions() -> None:
    named = {
        "as recorded": ONE_LEAD,
        "as a live stream": Condition(live=True),
        "inverted": Condition(sign=-1),
        "at 125 Hz": Condition(fs_hz=125),
        "the second lead": Condition(lead=1),
    }
    named |= {f"electrode motion, {snr} dB": Condition(snr_db=snr) for snr in (18, 12, 6, 0)}
    rows = [[name, *f1_cells(_counts("DS2", "default", condition), _KINDS)] for name, condition in named.items()]
    replace_section(CARD, "conditions", markdown_table(["DS2, one lead", "QRS F1", "V F1", "S F1"], rows))


def calibration() -> None:
    scores, labels, right = [], [], []
    for path, found in zip(_paths("DS2"), _detections("DS2", "default", ONE_LEAD), strict=True):
        reference = read_annotations(path.with_suffix(".atr"))
        in_reference, in_test = compare(reference, found, 360, PROTOCOLS["literature"])
        truth = np.r_[AAMI.indices(reference.beats.label), -1][in_reference][in_test >= 0]
        matched = found[in_test[in_test >= 0]]
        scores.append(matched.score)
        labels.append(matched.label)
        right.append(truth == AAMI.indices(matched.label))
    score, label, is_right = map(np.concatenate, (scores, labels, right))
    bands = np.digitize(score, _SCORE_EDGES) - 1

    def band_cell(in_band: np.ndarray) -> str:
        return (
            f"{100 * score[in_band].mean():.1f} / {100 * is_right[in_band].mean():.1f} ({in_band.sum():,})"
            if in_band.any()
            else "-"
        )

    rows = [
        [f"{low:g} to {min(high, 1):g}", *(band_cell((bands == band) & (label == name)) for name in "NSV")]
        for band, (low, high) in enumerate(pairwise(_SCORE_EDGES))
    ]
    replace_section(CARD, "calibration", markdown_table(["Score", "Called N", "Called S", "Called V"], rows))


def agreement() -> None:
    same = total = 0
    for first, second in zip(*(_detections("DS2", m, ONE_LEAD) for m in ("default", "mmecg://default")), strict=True):
        left, right = match_beats(first.sample, second.sample, 1)
        same += int((first.label[left] == second.label[right]).sum())
        total += len(first) + len(second) - len(left)
    text = f"ONNX Runtime and MMDetection agree on {same:,} of {total:,} DS2 beats, in label and to within a sample."
    replace_section(CARD, "agreement", text)
