"""The model card's tables of wave limits, intervals and variability, and the same limits from other tools."""

import csv
from collections.abc import Callable
from dataclasses import replace
from importlib.util import find_spec

import numpy as np

import mmecg
from mmecg.analysis.intervals import nn_intervals_s, sinus_intervals_s
from mmecg.analysis.wave_intervals import intervals_ms
from mmecg.databases.diagnoses import PTBXL_TABLE
from mmecg.evaluation.pooling import summarise
from mmecg.evaluation.wave_limits import count_limits
from mmecg.inference.loading import load_model
from mmecg.records.annotations import Annotations
from mmecg.records.episodes import Episodes
from mmecg.records.record import Beats, Record
from mmecg.records.spans import Array
from mmecg.records.waves import WAVE_POINTS, PWaves, Waves
from tools.model_card.card_beats import CARD
from tools.model_card.card_cells import cell
from tools.model_card.card_rhythms import tested
from tools.model_card.doc_tables import DOCS, markdown_table, replace_section
from tools.model_card.held_out import DATA, Case, cases

# Each with the CSE working party's tolerance (1985): two standard deviations of its referees, in ms.
_LIMITS = {
    "p_onset": ("P onset", 10.2),
    "p_offset": ("P offset", 12.7),
    "qrs_onset": ("QRS onset", 6.5),
    "qrs_offset": ("QRS offset", 11.6),
    "t_offset": ("T offset", 30.6),
}
_INTERVALS = {"pr_ms": "PR", "qrs_ms": "QRS", "qt_ms": "QT", "qtc_fridericia_ms": "QTc (Fridericia)"}
_CLOSE_RMSSD, _LONG_QTC_MS = 0.1, 460


def waves(held_out: str) -> None:
    summaries = [summarise(tested(database, held_out, False)) for database in ("ludb", "qtdb")]
    rows = []
    for name, (title, tolerance_ms) in _LIMITS.items():
        cells = []
        for summary in summaries:
            error = summary["limit_errors"][name]
            cells += [cell(summary["gross"][f"{name}_f1"]), f"{error['mean_absolute_ms']:.1f}"]
            cells.append(f"{error['mean_ms']:.1f} ± {error['sd_ms']:.1f}")
        rows.append([title, *cells, tolerance_ms])
    header = [
        "Limit",
        *(title for name in ("LUDB", "QT Database") for title in (f"{name} F1", "MAE", "Mean ± SD")),
        "CSE",
    ]
    replace_section(CARD, "waves", markdown_table(header, rows))


def intervals(held_out: str) -> None:
    errors: dict[str, list[float]] = {name: [] for name in _INTERVALS}
    records = cases("ludb", "test", held_out)
    for case in records:
        analysis, marked = case.analyse(load_model(held_out)), case.references()[1]
        nn_s = nn_intervals_s(marked.beats, Episodes.over(), PWaves.at(), analysis.fs_hz)
        true = intervals_ms(marked.beats, Episodes.over(), marked.waves or Waves.absent(0), nn_s, analysis.fs_hz)
        for name, errors_ms in errors.items():
            if (found := analysis.summary["intervals"][name]) and np.isfinite(true[name]).any():
                errors_ms.append(found["median"] - np.nanmedian(true[name]))
    rows = [
        [
            _INTERVALS[name],
            len(errors_ms),
            f"{np.abs(errors_ms).mean():.1f}",
            f"{np.mean(errors_ms):.1f} ± {np.std(errors_ms):.1f}",
        ]
        for name, errors_ms in errors.items()
    ]
    header = ["A record's median", f"Records, of {len(records)}", "MAE", "Mean ± SD"]
    replace_section(CARD, "intervals", markdown_table(header, rows))


def long_qt(held_out: str) -> None:
    """PTB-XL gives no wave limits, so this shows only how well QTc separates two of its diagnoses."""
    with (DATA / "ptbxl" / PTBXL_TABLE).open() as table:
        codes = {int(row["ecg_id"]): row["scp_codes"] for row in csv.DictReader(table)}
    rows = []
    for title, code, split in (("Long QT, all folds", "LNGQT", "train+val+test"), ("Normal, fold 10", "NORM", "test")):
        ecgs = cases("ptbxl", split, held_out, every_lead=True)
        coded = [case for case in ecgs if f"'{code}'" in codes[int(case.name.partition("_")[0])]]
        found = [case.analyse(load_model(held_out)).summary["intervals"]["qtc_bazett_ms"] for case in coded]
        qtc_ms = np.array([interval["median"] for interval in found if interval])
        quartiles = "{:.0f} ({:.0f} to {:.0f})".format(*np.percentile(qtc_ms, [50, 25, 75]))
        rows.append([title, f"{len(qtc_ms):,} of {len(coded):,}", quartiles, np.sum(qtc_ms >= _LONG_QTC_MS)])
    header = ["Diagnosis", "ECGs with a QTc", "Median (quartiles), in ms", f"{_LONG_QTC_MS} ms or more"]
    replace_section(CARD, "long-qt", markdown_table(header, rows))


def _rmssd_error(case: Case, model: str) -> float | None:
    reference = case.references()[0]
    if len(reference.spans("AF")):
        return None
    analysis = case.analyse(load_model(model))
    blocks = Episodes.over(reference.spans("AVB2"), "AVB2")
    true_s = sinus_intervals_s(reference.beats, blocks, reference.p_waves or PWaves.at(), analysis.fs_hz)
    true_ms = 1000 * np.sqrt(np.nanmean(np.diff(true_s) ** 2))
    return (analysis.summary["hrv"]["rmssd_ms"] or 0) / true_ms - 1


def variability(held_out: str) -> None:
    rows = []
    for title, database, model in (
        ("DS2", "mitdb", "default"),
        ("SVDB", "svdb", held_out),
        ("QT Database", "qtdb", held_out),
    ):
        for every_lead in (False, True):
            errors = {case.name: _rmssd_error(case, model) for case in cases(database, "test", model, every_lead)}
            known = {name: error for name, error in errors.items() if error is not None}
            far = [f"{name} ({100 * error:+.0f} %)" for name, error in known.items() if abs(error) > _CLOSE_RMSSD]
            cells = [f"{len(known) - len(far)} of {len(known)}", ", ".join(far) or "-"]
            rows.append(["", "both", *cells] if every_lead else [title, "one", *cells])
    header = ["Test records with no AF label", "Leads", f"RMSSD within {100 * _CLOSE_RMSSD:.0f} %", "The others"]
    replace_section(CARD, "variability", markdown_table(header, rows))


def _marks(peaks: Array, qrs: Array, points: dict[str, Array]) -> Annotations:
    """Limits are scored each on its own, so they need not be assigned to beats."""
    count = max(map(len, points.values()))
    table = np.full((count, len(WAVE_POINTS)), np.nan)
    for name, values in points.items():
        table[: len(values), WAVE_POINTS.index(name)] = values
    onset, offset = np.where(np.isnan(qrs).any(axis=1, keepdims=True), peaks[:, None], qrs).astype(np.int64).T
    beats = replace(Beats.at(peaks, ["N"] * len(peaks)), onset=onset, offset=offset)
    return Annotations(beats, waves=Waves(*table.T))


def _neurokit(method: str) -> Callable[[Record], Annotations]:
    def delineate(record: Record) -> Annotations:
        import neurokit2

        clean = neurokit2.ecg_clean(record.signal, round(record.fs_hz))
        peaks = neurokit2.ecg_peaks(clean, round(record.fs_hz))[1]["ECG_R_Peaks"]
        found = neurokit2.ecg_delineate(clean, peaks, round(record.fs_hz), method)[1]
        by_name = {
            key.removeprefix("ECG_").lower()[:-1]: np.array(values, dtype=float) for key, values in found.items()
        }
        points = {name: by_name[name] for name in WAVE_POINTS}
        return _marks(peaks, np.c_[by_name["r_onset"], by_name["r_offset"]], points)

    return delineate


def _openecg(record: Record) -> Annotations:
    import openecg

    events = np.array(openecg.encode_stream(record.signal, 500, model=openecg.load_codec_onnx()).events("frame"))
    p, qrs, t = (events[np.isin(events[:, 2], kinds), :2] for kinds in ([1], [2, 4], [3]))
    return _marks(
        qrs.mean(axis=1).astype(np.int64), qrs, {"p_onset": p[:, 0], "p_offset": p[:, 1], "t_offset": t[:, 1]}
    )


def wave_tools(held_out: str) -> None:
    def ours(record: Record) -> Annotations:
        return Annotations((analysis := mmecg.analyze(record, model=held_out)).beats, waves=analysis.waves)

    tools = {"mmecg": ours} | {f"NeuroKit2, `{name}`": _neurokit(name) for name in ("prominence", "dwt")}
    rows, records = [], cases("ludb", "test", held_out)
    for title, tool in (tools | ({"openecg": _openecg} if find_spec("openecg") else {})).items():
        summary = summarise({c.name: count_limits(c.references()[1], tool(c.leads()[0]), 500) for c in records})
        errors = summary["limit_errors"]
        rows.append(
            [title, *(f"{cell(summary['gross'][f'{n}_f1'])}, {errors[n]['mean_absolute_ms']:.1f}" for n in _LIMITS)]
        )
    header = ["F1, and mean absolute error in ms", *(title for title, _ in _LIMITS.values())]
    replace_section(DOCS / "performance.md", "waves", markdown_table(header, rows))
