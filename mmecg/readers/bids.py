"""Reading BIDS physiological recordings: a table without a header, whose rate and names are in JSON sidecars."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from mmecg.errors import InputError
from mmecg.readers import compressed, limits, text
from mmecg.readers.paths import bids_sidecars
from mmecg.records.channels import Contents, voltage_unit
from mmecg.utils.files import read_json


def _description(path: Path) -> dict[str, Any]:
    merged: dict[str, Any] = {}
    for sidecar in bids_sidecars(path):
        limits.check_file_size(sidecar, limits.MAX_HEADER_BYTES)
        if not isinstance(content := read_json(sidecar), dict):
            raise InputError(f"{sidecar}: is not a BIDS sidecar. Export the recording again.")
        merged |= content
    return merged


def read(path: Path, fs_hz: float | None) -> Contents:
    described = _description(path)
    names, stated_hz = described.get("Columns"), described.get("SamplingFrequency")
    if not isinstance(names, list) or not (fs_hz or stated_hz):
        raise InputError(f"{path}: its .json lacks `Columns` or `SamplingFrequency`, which BIDS requires. Add them.")
    reader = compressed if path.suffix.lower() == ".gz" else text
    contents, channels = reader.read(path, limits.check_rate(fs_hz or stated_hz, path)), []  # type: ignore[arg-type]
    for channel in contents.channels:
        number = channel.title.removeprefix("column ")
        if number.isdecimal() and int(number) > len(names):
            raise InputError(f"{path}: has more columns than the {len(names)} that its .json names. Export it again.")
        name = str(names[int(number) - 1]) if number.isdecimal() else channel.title  # it has a header after all
        unit = str(facts.get("Units", "")) if isinstance(facts := described.get(name), dict) else ""
        channels.append(replace(channel, title=name, unit=voltage_unit(unit)))
    return replace(contents, channels=channels, rate_in_header=True)
