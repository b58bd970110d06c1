"""Telling signal, time and counter apart among a table's columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mmecg.errors import InputError
from mmecg.records import limits
from mmecg.records.leads import choose_lead, is_lead_name, looks_like_ecg
from mmecg.records.record import Array, Record

_COUNTER_NAME = re.compile(
    r"#|^(samples?|index|idx|count(er)?|frame|n|nr?o?\.?|row|id|seq\w*)([\W_]*(no|num\w*|index|id)\W*)?$"
)
_TIME_NAME = re.compile(r"time|zeit|temps|tiempo|elapsed|date|^(t|ts|sec\w*|s|ms|ns|millis\w*)(?![a-z])")
_UNITS_S = {
    r"ns|nanos\w*": 1e-9,
    r"[uµμ]s|micros\w*": 1e-6,
    r"ms|msec\w*|millis\w*": 1e-3,
    r"s|secs?|seconds?": 1.0,
    r"min|minutes?": 60.0,
}


@dataclass(frozen=True)
class Column:
    name: str
    values: Array
    is_clock: bool = False  # parsed from timestamps, so in seconds


def _stated_unit_s(column: Column) -> float | None:
    if column.is_clock:
        return 1.0
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", column.name).casefold())
    return next((unit for pattern, unit in _UNITS_S.items() for word in words if re.fullmatch(pattern, word)), None)


def _role(column: Column) -> str:
    name = column.name.casefold().strip()
    steps = np.diff(column.values[:100_000])
    steps = steps[np.isfinite(steps)]
    rising = len(steps) > 0 and np.mean(steps >= 0) > 0.98 and steps.max() > 0
    by_one = len(steps) > 0 and np.mean(steps == 1) > 0.9
    if looks_like_ecg(column.name) and not by_one and not _TIME_NAME.search(name):
        return "signal"
    if _COUNTER_NAME.search(name) and (rising or not len(steps)):
        return "counter"
    if column.is_clock or (_TIME_NAME.search(name) and not (by_one and _stated_unit_s(column) is None)):
        return "time"
    if by_one:
        return "counter"
    return "time" if len(steps) >= 3 and np.mean(steps > 0) > 0.98 else "signal"


def _timing(column: Column, path: Path) -> tuple[float, Array]:
    """The sampling rate, and how many samples are missing after each row."""
    times, known = column.values, np.flatnonzero(np.isfinite(column.values))
    if max(0.9 * len(times), 1) < len(known) < len(times):  # a few rows have lost their time
        rows = np.arange(len(times))
        outside = (rows - np.clip(rows, known[0], known[-1])) * np.median(np.diff(times[known]))
        times = np.interp(rows, known, times[known]) + outside
    steps = np.diff(times)
    if not np.all(steps >= 0) or not steps.any():
        raise InputError(
            f"{path}: the times in column {column.name!r} are incomplete, stand still or run backward. "
            "Mend them, or give the sampling rate with --fs."
        )
    tick = np.percentile(steps[steps > 0], 95, method="lower")
    regular = steps <= 1.75 * tick
    step = float(steps[regular].mean())
    possible = [
        unit for unit in (1.0, 1e-3, 1e-6, 1e-9) if limits.MIN_FS_HZ <= 1.0001 / (step * unit) <= limits.MAX_FS_HZ
    ]
    unit_s = _stated_unit_s(column) or next(iter(possible), 1.0)
    fs_hz: float = 1 / (step * unit_s)
    # Rounded times give a rate that is off by their last digit over their span.
    doubt = np.ptp(steps[regular]) / steps[regular].sum() + 1e-9
    fs_hz = next((r for r in (round(fs_hz), round(fs_hz, 1)) if abs(r - fs_hz) <= fs_hz * doubt), fs_hz)
    return limits.check_rate(fs_hz, f"{path}, by column {column.name!r}"), np.where(
        regular, 0, np.round(steps / step) - 1
    )


def _irregularity(column: Column) -> float:
    steps = np.diff(column.values[np.isfinite(column.values)][:2000])
    return float(np.std(steps) / np.mean(steps)) if steps.sum() > 0 else np.inf


def record_from_columns(
    path: Path, columns: Sequence[Column], lead: str | int | None, fs_hz: float | None, stated_hz: float | None = None
) -> Record:
    """`fs_hz` is the user's rate, which overrides a time column, and `stated_hz` the file's, which does not."""
    limits.check_channels(len(columns), path)
    roles = [_role(column) for column in columns]
    signals, times = (
        [c for c, role in zip(columns, roles, strict=True) if role == kind] for kind in ("signal", "time")
    )
    found = ", ".join(f"{column.name!r} ({role})" for column, role in zip(columns, roles, strict=True))
    if not signals:
        raise InputError(f"{path}: has no column of signal, only {found or 'text'}. Export the ECG samples.")
    index = choose_lead([column.name for column in signals], lead, path)
    samples = signals[index].values
    if times and len(samples) > 1:
        try:
            timed_hz, missing = _timing(min(times, key=_irregularity), path)
        except InputError:
            if fs_hz is None and stated_hz is None:
                raise
        else:
            agrees = stated_hz is not None and abs(stated_hz / timed_hz - 1) < 0.001
            stated_hz = stated_hz if agrees else timed_hz
            samples = _with_gaps(samples, missing, timed_hz, path)
    rate = stated_hz if fs_hz is None else fs_hz
    if rate is None:
        described = f"Its columns are {found}" if len(columns) > 1 else "It has one column of samples"
        raise InputError(f"{path}: does not say its sampling rate. {described}. Give the rate in Hz with --fs.")
    # Any other text may be a title with a person's name in it.
    name = (
        signals[index].name if is_lead_name(signals[index].name) else "ECG" if len(signals) == 1 else f"signal {index}"
    )
    return Record(np.asarray(samples, dtype=np.float64), limits.check_rate(rate, path), path.stem, name)


def _with_gaps(samples: Array, missing: Array, fs_hz: float, path: Path) -> Array:
    if not missing.any():
        return samples
    total = len(samples) + missing.sum()
    limits.check_duration(total, fs_hz, path)
    limits.check_loadable(total, path)
    filled = np.full(int(total), np.nan)
    filled[np.arange(len(samples)) + np.r_[0, np.cumsum(missing)].astype(np.intp)] = samples
    return filled
