"""Synthesising VT in a long recording from its own V beats, since few validation patients have a real VT."""

import numpy as np

from mmecg.evaluation.ec57 import Counts
from mmecg.evaluation.pooling import added
from mmecg.inference.model_info import Model
from mmecg.inference.recording import analyse_recording
from mmecg.records.record import Record
from mmecg.records.spans import join_spans, overlaps
from tools.model_card.constructed import with_tachycardia
from tools.model_card.held_out import Case, cases

_WITH_V_BEATS = ("mitdb", "svdb", "qtdb")
_LENGTH_S, _SHORT_START_S, _SHORT_BEATS, _SUSTAINED_S = 300, 60, 7, (120, 240)
_RATES_BPM = (115, 130, 150, 170, 190)  # each with another of the patient's V beats


def long_recordings(model: str, split: str = "val") -> list[Case]:
    return [case for database in _WITH_V_BEATS for case in cases(database, split, model)]


def built_vt_counts(case: Case, model: Model) -> Counts:
    record, beats = case.leads()[0], case.references()[0].beats
    peaks, fs_hz = beats.sample[1:-1][beats.label[1:-1] == "V"], record.fs_hz
    counted: list[Counts] = []
    for part, bpm in zip(np.array_split(peaks, len(_RATES_BPM)), _RATES_BPM, strict=True):
        if not len(part):
            continue
        spans_s, signal = np.array([[0, _SHORT_BEATS * 60 / bpm], _SUSTAINED_S]), record.signal
        spans_s[0] += _SHORT_START_S
        for start_s, stop_s in spans_s:
            built = with_tachycardia(record.signal, fs_hz, part[len(part) // 2], start_s, stop_s, bpm)
            signal = np.where(built == record.signal, signal, built)
        found = analyse_recording([Record(signal[: round(_LENGTH_S * fs_hz)], fs_hz, lead=record.lead)], model, "")
        short, sustained = overlaps(spans_s * fs_hz, join_spans(found.episodes.spans("VT", "VF"))) / fs_hz
        as_vt_s = overlaps(spans_s * fs_hz, found.episodes.spans("VT"))[1] / fs_hz
        counted.append(
            {
                f"VT of {_SHORT_BEATS} beats": (int(short > np.ptp(spans_s[0]) / 2), 1),
                "Seconds of a sustained VT": (round(sustained), int(np.ptp(_SUSTAINED_S))),
                "Those of them that are called VT, and not VF": (round(as_vt_s), round(sustained)),
            }
        )
    return added(counted)
