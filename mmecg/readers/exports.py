"""Text exports with a manufacturer's own header rows for names, units and sampling rate."""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from mmecg.readers.columns import time_unit_s
from mmecg.readers.timing import round_rate
from mmecg.records.channels import voltage_unit

_NUMBER = r"(?<![\w.])(\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?)"
_HERTZ = re.compile(_NUMBER + r"\s*(hertz|hz|hercios?|herc|гц|герц|赫|ヘルツ|헤르츠|هرتز|הרץ)", re.IGNORECASE)
_RATE_KEY = re.compile(
    r"(?:sampl\w*[ _-]?(?:rate|freq)|\bfs\b|\bsfreq\b|abtast|messrate)\D{0,40}?" + _NUMBER + r"\s*(khz)?", re.IGNORECASE
)
_STEP_KEY = re.compile(
    r"(?:^\W*|sampl\w*[ _-]?)(?:interval|period)\D{0,20}?" + _NUMBER + r"\s*([^\W\d]+)", re.IGNORECASE
)
_STEP_PER_SAMPLE = re.compile(_NUMBER + r"\s*([^\W\d]+)\s*/\s*sample", re.IGNORECASE)
_OTHER_FREQUENCY = re.compile(r"filt|notch|mains|pass\b|band|line", re.IGNORECASE)
_DAY_S = 86_400


@dataclass(frozen=True)
class Export:
    """What a maker's header says. `names` and `sensors` are those of the table's last columns."""

    header_lines: set[int] = field(default_factory=set)
    fs_hz: float | None = None
    names: list[str] = field(default_factory=list)
    sensors: list[str] = field(default_factory=list)
    has_leading_times: bool = False  # columns before the named ones only restate the rate
    block_starts_s: dict[int, float | None] = field(default_factory=dict)  # by line, where recording began anew


def _float(text: str) -> float:
    return float(text.replace(",", "."))


def _rate_of_step(found: re.Match[str] | None) -> float | None:
    unit_s = time_unit_s(found[2]) if found else None
    if not (found and unit_s and 1e-9 < _float(found[1]) < 1e9):
        return None
    digits = len(re.sub(r"\D", "", found[1].lower().partition("e")[0]).lstrip("0"))
    return round_rate(1 / (_float(found[1]) * unit_s), 10.0 ** (1 - digits) / 2 if digits > 3 else 1e-9)


def stated_rate(preamble: list[str]) -> float | None:
    """The rate in the rows above the table. Other languages translate the key, but hardly the unit."""
    preamble = [line[:2000] for line in preamble]
    for line in preamble:
        if found := _RATE_KEY.search(line):
            return _float(found[1]) * (1000 if found[2] else 1)
    for line in preamble:
        if rate := _rate_of_step(_STEP_KEY.search(line) or _STEP_PER_SAMPLE.search(line)):
            return rate
    in_hertz = {found[1] for line in preamble if not _OTHER_FREQUENCY.search(line) and (found := _HERTZ.search(line))}
    return _float(in_hertz.pop()) if len(in_hertz) == 1 else None


def stated_unit(preamble: list[str]) -> str | None:
    """From a row such as Apple's `Unit,µV`, in any language."""
    return next(filter(None, (voltage_unit(cells[1]) for cells in map(_cells, preamble) if len(cells) == 2)), None)


def _cells(line: str) -> list[str]:
    return [cell.strip(" '\"") for cell in re.split("\t" if "\t" in line else ";" if ";" in line else ",", line)]


def _opensignals(lines: list[str]) -> Export | None:
    """A comment holds JSON, with the columns and the sensors of each device."""
    if "OpenSignals" not in lines[0]:
        return None
    with suppress(ValueError, TypeError, AttributeError, KeyError, IndexError, RecursionError):
        devices = sorted(json.loads(lines[1].lstrip("# ")).values(), key=lambda device: device.get("position", 0))
        names: list[str] = []
        sensors: list[str] = []
        for device in devices:
            listed = [str(sensor) for sensor in device.get("sensor", [])]
            names += map(str, device["column"])
            sensors += ["digital"] * (len(device["column"]) - len(listed)) * bool(listed) + (
                listed or [""] * len(device["column"])
            )
        return Export({0, 1, 2}, float(devices[0]["sampling rate"]), names, sensors)
    return None


def _labchart(lines: list[str]) -> Export | None:
    """Rows of `Key=`, which come again before each block of the recording."""
    if not any(line.startswith("ChannelTitle=") for line in lines[:12]):
        return None
    keyed = {number: line for number, line in enumerate(lines) if line[:1].isalpha() and re.match(r"\w+=", line)}
    first: dict[str, list[str]] = {}
    starts: dict[int, float | None] = {}
    for number, line in keyed.items():
        key, _, rest = line.partition("=")
        first.setdefault(key, _cells(line)[1:] if rest[:1] in "\t;," else [rest.strip()])
        if number - 1 not in keyed:
            starts[number] = None
        if key == "ExcelDateTime" and (days := re.search(_NUMBER, rest)):
            starts[next(reversed(starts))] = _float(days[1]) * _DAY_S
    rates = {stated_rate([line]) for line in keyed.values() if line.startswith("Interval=")}
    ranges = [cell.rpartition(" ")[2] for cell in first.get("Range", [])]
    titles = first["ChannelTitle"][: len(ranges) or None]
    names = [
        f"{title} ({unit})" if unit else title for title, unit in zip(titles, ranges + [""] * len(titles), strict=False)
    ]
    # Blocks at different rates cannot be one recording. No rate, which is then refused, says so.
    return Export(set(keyed), rates.pop() if len(rates) == 1 else None, names, [], True, starts)


def _biopac(lines: list[str]) -> Export | None:
    """The step, the number of channels, a name and a unit for each, `CH1` and so on, and their numbers of samples."""
    for number, line in enumerate(lines[:8]):
        count = re.match(r"(\d{1,3}) channels?\b", lines[number + 1]) if number + 1 < len(lines) else None
        if count and (rate := _rate_of_step(_STEP_PER_SAMPLE.search(line))):
            titles = number + 2 + 2 * int(count[1])
            described = [line.strip(" \t;,") for line in lines[number + 2 : titles]]
            names = [f"{name} ({unit})" for name, unit in zip(described[::2], described[1::2], strict=False)]
            counts = [cell for line in lines[titles + 1 : titles + 2] for cell in _cells(line) if cell]
            is_counts = all(re.fullmatch(r"[1-9]\d+( samples)?", cell) for cell in counts)
            return Export(set(range(titles + 1 + is_counts)), rate, names, [], True)
    return None


def _physionet(lines: list[str]) -> Export | None:
    """`rdsamp -pS` numbers the samples, and gives their step where the first column's unit would stand."""
    if len(lines) < 2 or not re.match(r"\W*sample interval", lines[0], re.IGNORECASE):
        return None
    (_, *titles), (step, *units) = _cells(lines[0]), _cells(lines[1])
    names = [f"{title} ({unit.strip('()')})" for title, unit in zip(titles, units, strict=False) if title]
    rate = _rate_of_step(re.search(_NUMBER + r"\s*(\w+)", step))
    return Export({0, 1}, rate, names, [], True) if rate and names else None


_RECOGNISERS: tuple[Callable[[list[str]], Export | None], ...] = (_opensignals, _labchart, _biopac, _physionet)


def recognise(lines: list[str]) -> Export:
    """An empty `Export` for a plain table."""
    return next(filter(None, (recogniser(lines) for recogniser in _RECOGNISERS)), Export())
