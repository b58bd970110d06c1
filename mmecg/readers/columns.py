"""Classifying a table's columns as signal, time or counter."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mmecg.errors import InputError
from mmecg.processing.ecg_likeness import LIKE_AN_ECG, ecg_likeness
from mmecg.readers import limits
from mmecg.readers.timing import counter_steps, missing_by_counter, read_clock
from mmecg.records.channels import Channel, Contents, voltage_unit
from mmecg.records.lead_names import Evidence, preference
from mmecg.records.spans import Array

_COUNTER_NAME = re.compile(
    r"#|^(samples?|index|idx|count(er)?|frame|packet|n|nr?o?\.?|row|id|n?seq\w*)([\W_]*(no|num\w*|index|id|count\w*)\W*)?$"
)
_ROW_NUMBER = re.compile(r"|#|index|idx|row|n|nr?o?\.?|id|column \d+|\d+|unnamed.*")  # added after any loss
_TIME_NAME = re.compile(r"time|zeit|temps|tempo|tiempo|elapsed|date|^(t|ts|sec\w*|s|ms|ns|millis\w*)(?![a-z])")
_UNITS_S = {
    r"ns|nanos\w*": 1e-9,
    r"[uµμ]s|micros\w*": 1e-6,
    r"ms|msec\w*|millis\w*": 1e-3,
    r"s|secs?|seconds?": 1.0,
    r"min|minutes?": 60.0,
}
RATE_NAME = re.compile(r"f_?s(_?hz)?|s_?(freq|rate|r)|samp\w*(rate|freq)\w*|freq(uency)?|rate", re.IGNORECASE)
_INTERVAL_NAME = re.compile(r"(?<![a-z])(rri?|r-r|nni?|ibi|ppi?)s?(?![a-z])|interval", re.IGNORECASE)
_SAME_RATE = 0.02
_BEAT_INTERVAL_S = (0.25, 2.5)
_ARRIVALS = 20  # over so many beats, their delays even out


@dataclass(frozen=True)
class Column:
    name: str
    values: Array
    is_clock: bool = False  # parsed from timestamps, so in seconds
    sensor: str = ""


def time_unit_s(text: str) -> float | None:
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text).casefold())
    return next((unit for pattern, unit in _UNITS_S.items() for word in words if re.fullmatch(pattern, word)), None)


def _stated_unit_s(column: Column) -> float | None:
    return 1.0 if column.is_clock else time_unit_s(column.name)


def _counts_by_one(values: Array) -> bool:
    """A channel of bits also steps by one, but starts again too often to be a counter."""
    steps = counter_steps(values)
    return bool(len(steps) and np.mean(steps == 1) > 0.9 and np.mean(np.diff(values) > 0) > 0.7)


def _role(column: Column) -> str:
    name, head = column.name.casefold().strip(), column.values[:100_000]
    steps = np.diff(head[np.isfinite(head)])
    rising = len(steps) > 0 and np.mean(steps >= 0) > 0.98 and steps.max() > 0
    by_one, has_unit = _counts_by_one(head), _stated_unit_s(column) is not None
    if preference(column.name, column.sensor)[0] == Evidence.ECG and not by_one and not _TIME_NAME.search(name):
        return "signal"
    if _COUNTER_NAME.search(name) and (rising or by_one or not len(steps)):
        return "counter"
    if column.is_clock or (has_unit and rising) or (_TIME_NAME.search(name) and (has_unit or not by_one)):
        return "time"
    if by_one:
        return "counter"
    return "time" if len(steps) >= 3 and np.mean(steps > 0) > 0.98 else "signal"


def _irregularity(column: Column) -> float:
    steps = np.diff(column.values[np.isfinite(column.values)][:2000])
    return float(np.std(steps) / np.mean(steps)) if steps.sum() > 0 else np.inf


def _counted_missing(counters: Sequence[Column]) -> Array | None:
    """What a device's own counter says is missing. The numbers of the rows say nothing."""
    for column in counters:
        is_row_number = _ROW_NUMBER.fullmatch(column.name.casefold().strip()) and np.all(np.diff(column.values) == 1)
        if _counts_by_one(column.values) and not is_row_number:
            return missing_by_counter(column.values)
    return None


def _could_be_intervals(column: Column) -> bool:
    values = column.values[np.isfinite(column.values)]
    low, high = np.percentile(values, [2, 98]) if len(values) > 2 else (0, 0)
    return any(_BEAT_INTERVAL_S[0] <= low * unit_s < high * unit_s <= _BEAT_INTERVAL_S[1] for unit_s in (1, 1e-3))


def _arrives_beat_by_beat(column: Column, timer: Column) -> bool:
    """Times of arrival are late, but they still come about as fast as the intervals add up."""
    span = min(_ARRIVALS, len(timer.values) - 1)
    steps = (timer.values[span:] - timer.values[:-span]) / span
    step, stated_s = np.median(steps), _stated_unit_s(timer)
    units_s = [unit_s for unit_s in (1, 1e-3) if stated_s in (None, unit_s)]
    if not any(_BEAT_INTERVAL_S[0] <= step * unit_s <= _BEAT_INTERVAL_S[1] for unit_s in units_s):
        return False
    # Without a unit, the same numbers could be a converter's counts at a step of about a millisecond.
    step_ms = step if step < _BEAT_INTERVAL_S[1] * 2 else step / 1000
    likeness = None if stated_s else ecg_likeness(Channel.holding("", 1000 / step_ms, column.values))
    ratio = np.median(steps / np.convolve(column.values[1:], np.ones(span) / span, "valid"))
    keeps_pace = any(abs(ratio / scale - 1) < 0.05 for scale in (1e-3, 1, 1e3))
    return likeness is None or (keeps_pace and likeness < LIKE_AN_ECG)


def _is_interval_list(column: Column, times: Sequence[Column]) -> bool:
    """By its name, or because its values are the steps of a column of times, in seconds or milliseconds."""
    if not _could_be_intervals(column) or preference(column.name, column.sensor)[0] == Evidence.ECG:
        return False
    ratios = (np.diff(timer.values) / values for timer in times for values in (column.values[1:], column.values[:-1]))
    if _INTERVAL_NAME.search(column.name) or any(_arrives_beat_by_beat(column, timer) for timer in times):
        return True
    return any(np.mean(np.abs(ratio / scale - 1) < 0.01) > 0.9 for ratio in ratios for scale in (1e-3, 1, 1e3))


def _may_be_an_ecg(column: Column, times: Sequence[Column]) -> bool:
    is_other = preference(column.name, column.sensor)[0] == Evidence.OTHER_SIGNAL
    return not is_other and len(np.unique(column.values[:100_000])) > 12 and not _is_interval_list(column, times)


def _repeats_the_rate(column: Column) -> bool:
    """A bare `rate` or `frequency` may be the heart's or that of the mains."""
    is_named = RATE_NAME.fullmatch(column.name) and not re.fullmatch(r"(?i)rate|freq(uency)?", column.name)
    return bool(is_named and len(column.values) > 1 and np.all(column.values == column.values[0]))


def _channel(column: Column, fs_hz: float, places: Array | None) -> Channel:
    """`places` is the sample of each row, where some samples are missing."""
    name = re.sub(r"(?i)(?<=[\[(_ ][muµμ])[_ ](?=v)", "", column.name)  # `m V` must not be read as volts
    units = (voltage_unit(word) for word in re.findall(r"(?<=[\[(_ ])[^\W\d_]+(?=[\])]|$)", name))
    unit = next(filter(None, units), None)
    if places is None:
        return Channel.holding(column.name, fs_hz, column.values, unit, column.sensor)

    def read(start: int, stop: int) -> Array:
        filled, rows = np.full(stop - start, np.nan), slice(*np.searchsorted(places, [start, stop]))
        filled[places[rows] - start] = column.values[rows]
        return filled

    return Channel(column.name, fs_hz, int(places[-1]) + 1, read, unit, column.sensor)


def contents_of_columns(
    path: Path, columns: Sequence[Column], fs_hz: float | None, stated_hz: float | None, missing: Array | None = None
) -> Contents:
    """The user's rate `fs_hz` comes before the file's `stated_hz`, and that before the times.

    `missing` is the number of samples known to be missing after each row.
    """
    limits.check_channels(len(columns), path)
    if rates := [column for column in columns if _repeats_the_rate(column)]:
        columns, stated_hz = [c for c in columns if not _repeats_the_rate(c)], stated_hz or float(rates[0].values[0])
    with np.errstate(all="ignore"):  # a damaged file may hold any numbers
        roles = [_role(column) for column in columns]
        signals, times, counters = (
            [c for c, role in zip(columns, roles, strict=True) if role == kind]
            for kind in ("signal", "time", "counter")
        )
        missing = _counted_missing(counters) if missing is None else missing
        timer = min(times, key=_irregularity, default=None)
        if any(_is_interval_list(column, times) for column in signals) and not any(
            _may_be_an_ecg(c, times) for c in signals
        ):
            raise InputError(
                f"{path}: is a list of the intervals between beats, and no trace. Export the ECG's samples."
            )
        clock = read_clock(timer.values, _stated_unit_s(timer), missing) if timer else None
    found = ", ".join(f"{column.name!r} ({role})" for column, role in zip(columns, roles, strict=True))
    if not signals:
        raise InputError(f"{path}: has no column of signal, only {found or 'text'}. Export the ECG samples.")
    warnings = []
    if (rate := fs_hz or stated_hz) is None:
        if not timer:
            described = f"Its columns are {found}" if len(columns) > 1 else "It has one column of samples"
            intervals = " If it lists the intervals between beats, export the ECG's samples instead." * all(
                map(_could_be_intervals, signals)
            )
            raise InputError(
                f"{path}: does not say its sampling rate. {described}. Give the rate in Hz with --fs.{intervals}"
            )
        if not clock:
            raise InputError(
                f"{path}: the times in column {timer.name!r} are incomplete, stand still or run backward. "
                "Mend them, or give the sampling rate with --fs."
            )
        rate = limits.check_rate(clock.fs_hz, f"{path}, by column {timer.name!r}")
    elif not fs_hz and clock and limits.is_possible_rate(clock.fs_hz) and abs(clock.fs_hz / rate - 1) > _SAME_RATE:
        warnings.append(f"The file states {rate:g} Hz, which is used, but its times suggest {clock.fs_hz:.4g} Hz.")
    missing, places = clock.missing if clock else missing, None
    if missing is not None and missing.any():
        limits.check_duration(len(missing) + missing.sum(), limits.check_rate(rate, path), path)
        places = np.r_[0, np.cumsum(missing + 1)].astype(np.int64)
    return Contents(
        [_channel(column, rate, places) for column in signals], warnings, titles_are_labels=False, rate_in_header=False
    )
