"""Reading the JSON that phones and watches export: a long list of numbers or of measurements, with a rate near it."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from mmecg.errors import InputError
from mmecg.readers import limits
from mmecg.readers.columns import RATE_NAME, Column, contents_of_columns
from mmecg.readers.decoding import MISSING
from mmecg.readers.joining import separate_recordings
from mmecg.records.channels import Contents, voltage_unit

_MIN_SAMPLES = 100  # shorter lists are heart rates, symptoms and the like
_QUOTED_NUMBER = re.compile(r"[-+]?\d+(\.\d*)?([eE][-+]?\d+)?", re.ASCII)
_UNIT_KEY = re.compile(r"(voltage_?)?units?", re.IGNORECASE)


class _NoNumberError(Exception):
    """Holds the place of the value in its list, from 1."""


@dataclass(frozen=True)
class _Context:
    """What the objects around a list say of it."""

    recording: tuple[int, ...] = ()  # its places in the lists that hold it
    fs_hz: float | None = None
    unit: str | None = None

    def within(self, fields: dict[str, Any]) -> "_Context":
        plain = {key: value.get("value") if isinstance(value, dict) else value for key, value in fields.items()}
        rates = (
            float(value) for key, value in plain.items() if RATE_NAME.fullmatch(key) and _is_number(value) and value
        )
        units = (voltage_unit(str(value)) for key, value in plain.items() if _UNIT_KEY.fullmatch(key))
        return _Context(self.recording, next(rates, self.fs_hz), next(filter(None, units), self.unit))


def _is_number(value: Any) -> bool:
    """Some exports put their numbers in quotes."""
    return type(value) in (int, float) or (isinstance(value, str) and bool(_QUOTED_NUMBER.fullmatch(value)))


def _column(name: str, values: list[Any], context: _Context) -> Iterator[tuple[_Context, Column]]:
    """A list that is mostly numbers is a signal. Another value in it must not make that lead vanish."""
    is_number = list(map(_is_number, values))
    others = [
        index
        for index, known in enumerate(is_number)
        if not known and str(values[index]).strip().casefold() not in MISSING
    ]
    if sum(is_number) > len(others):
        if others:
            raise _NoNumberError(others[0] + 1)
        values = [value if known else None for value, known in zip(values, is_number, strict=True)]
        is_clock = name in ("date", "time", "timestamp")
        title = f"{name} ({context.unit})" if context.unit and not is_clock else name
        yield context, Column(title, np.array(values, dtype=np.float64))


def _columns(node: Any, name: str, context: _Context) -> Iterator[tuple[_Context, Column]]:
    if isinstance(node, dict):
        context = context.within(node)
        for key, value in node.items():
            yield from _columns(value, key, context)
    elif isinstance(node, list) and len(node) >= _MIN_SAMPLES and not _holds_long_lists(node[0]):
        if all(isinstance(item, dict) for item in node):
            for key in dict.fromkeys(key for item in node[:_MIN_SAMPLES] for key in item):
                yield from _column(key, [item.get(key) for item in node], context.within(node[0]))
        elif all(isinstance(item, list) for item in node):
            for index, values in enumerate(zip(*node, strict=True)):
                yield from _column(f"column {index + 1}", list(values), context)
        else:
            yield from _column(name, node, context)
    elif isinstance(node, list):
        for index, item in enumerate(node):
            # An object with a rate of its own is a recording. Any other is a lead of the one around it.
            is_recording = isinstance(item, dict) and _Context().within(item).fs_hz
            yield from _columns(
                item, name, replace(context, recording=(*context.recording, index)) if is_recording else context
            )


def _holds_long_lists(node: Any) -> bool:
    children = node.values() if isinstance(node, dict) else [node]
    return any(isinstance(child, list) and len(child) >= _MIN_SAMPLES for child in children)


def read(path: Path, fs_hz: float | None) -> Contents:
    limits.check_file_size(path, limits.MAX_DOCUMENT_BYTES)
    recordings: dict[tuple[tuple[int, ...], float | None], list[Column]] = defaultdict(list)
    try:
        for context, column in _columns(json.loads(path.read_bytes()), "", _Context()):
            recordings[context.recording, context.fs_hz].append(column)
    except _NoNumberError as error:
        raise InputError(f"{path}: value {error} of a list of samples is no number. Mend it, or write null.") from None
    except (ValueError, RecursionError, OverflowError) as error:  # its text is left out: it may quote the file
        place = f" in line {error.lineno:,}, column {error.colno:,}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"{path}: is cut off, or not valid JSON{place}. Export it again.") from error
    # Beside ECGs, an export may hold series without a rate, such as heart rates.
    chosen = {key: columns for key, columns in recordings.items() if key[1]} or recordings
    if not chosen:
        raise InputError(
            f"{path}: is JSON, but holds no list of {_MIN_SAMPLES} samples or more. Export the ECG's voltages."
        )
    limits.check_recordings(len(chosen), path)
    parts = []
    for (_, stated_hz), columns in chosen.items():
        length = max(len(column.values) for column in columns)
        parts.append(
            contents_of_columns(path, [item for item in columns if len(item.values) == length], fs_hz, stated_hz)
        )
    return separate_recordings(parts)
