"""`NAME.beats.csv`: one beat on each row."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from mmecg.errors import InputError
from mmecg.readers.beat_labels import NOT_A_BEAT, beat_labels
from mmecg.readers.tables import Table
from mmecg.records.labels import BEAT_SYMBOLS, class_letters
from mmecg.records.record import Beats
from mmecg.records.spans import Array

_BEAT_COLUMNS = {
    "label": r"label|class|type|beat|annotation",
    "symbol": r"symbol",
    "sample": r"sample|sampleindex|samples",
    "time_s": r"times?|timesec\w*|t|seconds",
    "time_ms": r"timems|ms",
    "onset_s": r"onsets",
    "offset_s": r"offsets",
    "score": r"score",
}
_TYPES = frozenset(BEAT_SYMBOLS)
_DISAGREEMENT_S = 0.05
_SAME_BEAT_S = 0.1  # no heart beats again so soon
_AS_WRITTEN = re.compile(r"\d+\.\d{4}")


def write_beat_table(path: Path, beats: Beats, fs_hz: float, sources: Array | None = None) -> None:
    """`sources` say who gave each label."""
    ends = beats.symbol if sources is None else np.char.add(np.char.add(beats.symbol, ","), sources)
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(f"sample,time_s,label,score,onset_s,offset_s,symbol{',source' * (sources is not None)}\n")
        columns = (beats.sample, beats.label, beats.score, beats.onset / fs_hz, beats.offset / fs_hz, ends)
        for sample, label, score, onset_s, offset_s, end in zip(*(part.tolist() for part in columns), strict=True):
            file.write(f"{sample},{sample / fs_hz:.4f},{label},{score:.4f},{onset_s:.4f},{offset_s:.4f},{end}\n")


def _are_two_detections(table: Table, rows: tuple[int, int]) -> bool:
    """Whether both rows are as a model wrote them, each with its own box. Stored results must open as they are."""
    cells = [table.cells[name][row] for name in ("onset_s", "score") if name in table.cells for row in rows]
    return len(cells) == 4 and cells[0] != cells[1] and all(map(_AS_WRITTEN.fullmatch, cells))


def _one_row_for_each_beat(table: Table, sample: Array, is_exact: Array, labels: list[str], fs_hz: float) -> Array:
    """In time order. Of the rows of one beat, the first that states its sample is kept."""
    beat_of: dict[int, int] = {}
    first = None
    for row in np.argsort(sample, kind="stable").tolist():
        if labels[row] == NOT_A_BEAT:
            continue
        apart = np.inf if first is None else sample[row] - sample[first]
        if first is None or apart >= _SAME_BEAT_S * fs_hz or (apart >= 1 and _are_two_detections(table, (first, row))):
            first = row
        beat_of[row] = first
    preferred = sorted(beat_of, key=lambda row: (not is_exact[row], row))
    rows = table.distinct_rows(((row, beat_of[row], labels[row]) for row in preferred), "beat")
    return rows[np.argsort(sample[rows], kind="stable")]


def read_beat_table(path: Path, fs_hz: float, classes: Collection[str] = ()) -> Beats:
    """Beats from columns `label` and `sample` or `time_s`, with limits if `onset_s` and `offset_s` are there.

    `classes` are those of the model whose result this is. Any other label is then a type within its class.
    """
    return _read(path, fs_hz, classes)[0]


def overruled_symbols(path: Path, fs_hz: float, classes: Collection[str]) -> dict[int, tuple[int, str]]:
    """By sample, the line and the symbol of each row whose symbol was not used, because it does not fit the label."""
    beats, table, rows = _read(path, fs_hz, classes)
    if not {"label", "symbol"} <= set(table.cells):
        return {}
    return {
        sample: (table.lines[row], typed)
        for sample, symbol, row in zip(beats.sample.tolist(), beats.symbol.tolist(), rows.tolist(), strict=True)
        if (typed := table.cells["symbol"][row]) and symbol not in (typed, typed.upper())
    }


def _read(path: Path, fs_hz: float, classes: Collection[str]) -> tuple[Beats, Table, Array]:
    """The beats, and the row of each in the table."""
    needed = "`label`, and `sample` or `time_s`"
    table = Table.read(path, _BEAT_COLUMNS, needed)
    scales = {"sample": 1, "time_s": fs_hz, "time_ms": fs_hz / 1000}
    scales = {name: scale for name, scale in scales.items() if name in table.cells}
    if not {"label", "symbol"} & set(table.cells) or not scales:
        raise InputError(f"{path}: lacks a column. It needs {needed}.")
    stated = [table.numbers(name, may_be_empty=len(scales) > 1) * scale for name, scale in scales.items()]
    sample = np.where(np.isnan(stated[0]), stated[-1], stated[0])
    labels = beat_labels(table, is_result=bool(classes) or {"score", "onset_s"} <= set(table.cells))
    for row in range(len(labels)):
        if not 0 <= sample[row] < 2**53:
            raise table.fault(row, "no time, or one before the start. Mend it")
        if abs(sample[row] - stated[-1][row]) > _DISAGREEMENT_S * fs_hz:
            remedy = "Check the rate, or delete one of the columns"
            raise table.fault(row, f"a sample and a time that disagree at {fs_hz:g} Hz. {remedy}")
    rows = _one_row_for_each_beat(table, sample, ~np.isnan(stated[0]), labels, fs_hz)
    beats = Beats.at(np.round(sample[rows]), np.array(labels, dtype="U1")[rows])
    if {"label", "symbol"} <= set(table.cells):
        symbols = (table.cells["symbol"][row] for row in rows)
        typed = [
            next(choice for choice in (symbol, symbol.upper(), label) if choice in _TYPES)
            for symbol, label in zip(symbols, beats.label.tolist(), strict=True)
        ]
        beats = replace(beats, symbol=np.array(typed, dtype="U1"))
    if classes:
        is_class = np.isin(beats.label, list(classes))
        label, symbol = np.where(is_class, [beats.label, beats.symbol], [class_letters(beats.label), beats.label])
        beats = replace(beats, label=label, symbol=symbol)
    if "score" in table.cells:
        with suppress(InputError):  # a column of that name may hold anything in someone's own table
            beats = replace(beats, score=np.nan_to_num(table.numbers("score", True)[rows], nan=1).clip(0, 1))
    if "onset_s" not in table.cells or "offset_s" not in table.cells:
        return beats, table, rows
    onset, offset = (np.round(table.numbers(name, True)[rows] * fs_hz) for name in ("onset_s", "offset_s"))
    # Limits that are empty, or that do not enclose their beat, are found from the signal instead.
    usable = (onset <= beats.sample) & (beats.sample <= offset) & (offset - onset < 0.5 * fs_hz)
    first, last = (np.where(usable, limit, beats.sample).astype(np.int64) for limit in (onset, offset))
    return replace(beats, onset=first, offset=last), table, rows


def has_model_scores(path: Path) -> bool:
    """Whether a table of beats or episodes came from `mmecg detect`. People do not score their own labels."""
    with suppress(InputError):
        return any(Table.read(path, _BEAT_COLUMNS, "").cells.get("score", []))
    return False
