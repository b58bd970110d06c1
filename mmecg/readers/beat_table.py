"""`NAME.beats.csv`: one beat on each row."""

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


def write_beat_table(path: Path, beats: Beats, fs_hz: float) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write("sample,time_s,label,score,onset_s,offset_s,symbol\n")
        columns = (beats.sample, beats.label, beats.score, beats.onset / fs_hz, beats.offset / fs_hz, beats.symbol)
        for sample, label, score, onset_s, offset_s, symbol in zip(*(part.tolist() for part in columns), strict=True):
            file.write(f"{sample},{sample / fs_hz:.4f},{label},{score:.4f},{onset_s:.4f},{offset_s:.4f},{symbol}\n")


def read_beat_table(path: Path, fs_hz: float, classes: Collection[str] = ()) -> Beats:
    """Beats from columns `label` and `sample` or `time_s`, with limits if `onset_s` and `offset_s` are there.

    `classes` are those of the model whose result this is. Any other label is then a type within its class.
    """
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
    in_order = (row for row in np.argsort(sample, kind="stable").tolist() if labels[row] != NOT_A_BEAT)
    rows = table.distinct_rows(((row, round(sample[row]), labels[row]) for row in in_order), "beat")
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
        return beats
    onset, offset = (np.round(table.numbers(name, True)[rows] * fs_hz) for name in ("onset_s", "offset_s"))
    # Limits that are empty, or that do not enclose their beat, are found from the signal instead.
    usable = (onset <= beats.sample) & (beats.sample <= offset) & (offset - onset < 0.5 * fs_hz)
    first, last = (np.where(usable, limit, beats.sample).astype(np.int64) for limit in (onset, offset))
    return replace(beats, onset=first, offset=last)


def has_model_scores(path: Path) -> bool:
    """Whether a table of beats or episodes came from `mmecg detect`. People do not score their own labels."""
    with suppress(InputError):
        return any(Table.read(path, _BEAT_COLUMNS, "").cells.get("score", []))
    return False
