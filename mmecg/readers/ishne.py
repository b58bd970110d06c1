"""Reading ISHNE Holter files (Badilini 1998), a piece at a time. The patient's fields are never decoded."""

import struct
from functools import partial
from pathlib import Path

import numpy as np

from mmecg.errors import InputError
from mmecg.records.channels import Channel, Contents, cut_off_warning, seconds_of_day
from mmecg.records.spans import Array

_HEADER_BYTES, _MAX_LEADS = 522, 12
# By the standard's codes. 0 is an unknown lead, and 1 any bipolar one.
_LEAD_NAMES = dict(enumerate("X Y Z I II III aVR aVL aVF V1 V2 V3 V4 V5 V6 ES AS AI".split(), 2))  # noqa: SIM905
_LEAD_OFF = -32768


def _samples(path: Path, offset: int, leads: int, lead: int, gain: float, start: int, stop: int) -> Array:
    counts = np.fromfile(path, "<i2", (stop - start) * leads, offset=offset + 2 * start * leads)[lead::leads]
    return np.where(counts == _LEAD_OFF, np.nan, counts * gain)


def read(path: Path, fs_hz: float | None) -> Contents:
    with path.open("rb") as file:
        head = file.read(_HEADER_BYTES)
    if len(head) < _HEADER_BYTES:
        raise InputError(f"{path}: is cut off inside its ISHNE header. Copy it again.")
    stated, _, offset = struct.unpack_from("<3i", head, 14)
    *clock, leads = struct.unpack_from("<4h", head, 150)
    codes, nanovolts = (struct.unpack_from(f"<{_MAX_LEADS}h", head, position) for position in (158, 206))
    (rate_hz,) = struct.unpack_from("<h", head, 272)
    if not (1 <= leads <= _MAX_LEADS and _HEADER_BYTES <= offset <= path.stat().st_size):
        raise InputError(f"{path}: its ISHNE header is damaged. Export the file again.")
    held = (path.stat().st_size - offset) // (2 * leads)
    # Some recorders state the samples of one lead, others those of all.
    promised = held if stated <= 0 or stated == held * leads else stated
    channels = [
        Channel(
            _LEAD_NAMES.get(codes[lead], f"ECG{lead + 1}"),
            rate_hz,
            min(held, promised),
            partial(_samples, path, offset, leads, lead, nanovolts[lead] / 1e6 if nanovolts[lead] > 0 else 1.0),
            "mV" if nanovolts[lead] > 0 else None,
            sensor="ECG",
        )
        for lead in range(leads)
    ]
    warnings = [cut_off_warning(held / rate_hz, promised / rate_hz)] if held < promised and rate_hz > 0 else []
    return Contents(channels, warnings, seconds_of_day(*clock))
