"""One `read` for every format."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from mmecg.errors import InputError, SignalWarning
from mmecg.readers import limits
from mmecg.readers.dispatch import read_contents
from mmecg.readers.lead_choice import LeadRequest, choose_leads
from mmecg.readers.paths import recording_name
from mmecg.readers.wfdb_annotations import read_annotations
from mmecg.records.annotations import Annotations
from mmecg.records.channels import MILLIVOLTS_PER_UNIT, Channel, Contents
from mmecg.records.lead_names import Evidence, harmless_name, preference
from mmecg.records.page_layouts import PageOptions
from mmecg.records.record import Record
from mmecg.records.spans import Array


@dataclass(frozen=True, eq=False)
class OpenLead:
    """A `Source` in a file. WFDB, EDF and ISHNE stay on disk until their samples are asked for."""

    name: str
    lead: str
    fs_hz: float
    unit: str | None
    start_time_s: float | None
    position: int  # among the file's channels
    channel: Channel  # with the file's own rate, in which its annotations count
    rate_in_header: bool
    page: Mapping[str, Any] | None = None

    def __len__(self) -> int:
        return self.channel.length

    def samples(self, start: int, stop: int) -> Array:
        return self.channel.samples(start, stop)

    def annotations(self, path: Path) -> Annotations:
        """A WFDB annotation file, in this lead's samples."""
        return read_annotations(path, self.channel.fs_hz, self.channel.per_frame)


@dataclass(frozen=True)
class OpenRecording:
    leads: list[OpenLead]
    warnings: list[str]
    chosen_by_signal: bool
    printout: Any = None
    every_lead: Callable[[], list[OpenLead]] = list  # opens all ECG leads of the same time


def _lead_name(contents: Contents, index: int) -> str:
    titles = [channel.title for channel in contents.channels]
    if contents.titles_are_labels:
        return titles[index] if titles[index] not in titles[:index] else f"{titles[index]} ({index})"
    is_ecg = len(titles) == 1 and preference(titles[0])[0] != Evidence.OTHER_SIGNAL
    return harmless_name(titles[index]) or ("ECG" if is_ecg else f"signal {index}")


def ecgs_in(path: Path, fs_hz: float | None = None, page: PageOptions | None = None) -> Sequence[Contents]:
    """The ECGs in a file. Most files hold one, but a Holter report or a watch's export may hold several."""
    contents = read_contents(path, None if fs_hz is None else limits.check_rate(fs_hz, path), page)
    return contents.separate or [contents]


def open_recording(
    path: Path,
    lead: LeadRequest = None,
    fs_hz: float | None = None,
    most: int = 1,
    page: PageOptions | None = None,
    ecg: int | None = None,
) -> OpenRecording:
    """Open a recording. If the file has several ECGs, open number `ecg` (from 1), or the first with a warning."""
    count = len(ecgs := ecgs_in(path, fs_hz, page))
    if ecg is not None and ecg not in range(1, count + 1):
        raise InputError(f"{path}: holds {count} ECG{'s' * (count > 1)}, and has no ecg={ecg!r}. They count from 1.")
    opened = open_leads(path, ecgs[int(ecg or 1) - 1], lead, fs_hz, most)
    several = f"The file holds {count} separate ECGs, and the first was read. Choose with ecg=1 to ecg={count}."
    return replace(opened, warnings=[several] * (ecg is None and count > 1) + opened.warnings)


def open_leads(path: Path, contents: Contents, lead: LeadRequest, fs_hz: float | None, most: int) -> OpenRecording:
    """The wanted leads of one ECG, or else its `most` best."""
    if fs_hz is not None:
        fs_hz = limits.check_rate(fs_hz, path)
    channels = [replace(channel, fs_hz=fs_hz) if fs_hz else channel for channel in contents.channels]
    choice = choose_leads(channels, lead, most if contents.simultaneous else 1, path)
    leads, facts = [], contents.printout and contents.printout.facts
    for index in choice.indices:
        channel, name = contents.channels[index], _lead_name(contents, index)
        rate = limits.check_rate(channels[index].fs_hz, path)
        in_header = contents.rate_in_header and rate == channel.fs_hz
        limits.check_duration(channel.length, rate, path)
        leads.append(
            OpenLead(
                recording_name(path), name, rate, channel.unit, contents.start_time_s, index, channel, in_header, facts
            )
        )
    if len({(lead.fs_hz, len(lead)) for lead in leads}) > 1:
        raise InputError(f"{path}: the chosen leads differ in their rate or their length. Choose others with --lead.")
    doubts = [f"Lead {leads[0].lead} may be no ECG: {choice.doubt}. Check the lead and the rate."] * bool(choice.doubt)
    every_lead = partial(_every_lead, path, contents, fs_hz)
    return OpenRecording(leads, contents.warnings + doubts, choice.by_signal, contents.printout, every_lead)


def _every_lead(path: Path, contents: Contents, fs_hz: float | None) -> list[OpenLead]:
    with suppress(InputError):  # the user may have insisted on a channel of a file that seems to hold no ECG
        return open_leads(path, contents, "all", fs_hz, 1).leads if contents.simultaneous else []
    return []


def open_source(path: Path, lead: str | int | None = None, fs_hz: float | None = None) -> OpenLead:
    return open_recording(path, lead, fs_hz).leads[0]


def _in_unit(lead: OpenLead, unit: str | None) -> Array:
    samples = lead.samples(0, len(lead))
    if unit and lead.unit and lead.unit != unit:
        return samples * (MILLIVOLTS_PER_UNIT[lead.unit] / MILLIVOLTS_PER_UNIT[unit])
    return samples


def read(
    path: str | PathLike[str],
    lead: LeadRequest = None,
    fs: float | None = None,
    *,
    ecg: int | None = None,
    layout: str | None = None,
    speed: float | None = None,
    gain: float | None = None,
    row_seconds: float | None = None,
    upright: bool = False,
) -> Record:
    """Read a recording: WFDB, EDF, ISHNE, DICOM, MUSE XML, BrainVision, BIDS, text, JSON, Excel, NumPy or MATLAB.

    It also reads a printed ECG, as a PDF or a picture. A lead is then NaN where it is not printed.

    Args:
        path: The file. A WFDB record may be named with or without an extension.
        lead: A name or a position from 0; a list of them; or "all", for every ECG lead. None gives the best lead.
        fs: The sampling rate in Hz. It is needed only where the file does not say, and overrides the file.
        ecg: Which of a file's separate ECGs to read, from 1. None gives the first, and warns if there are others.
        layout: Of a printed ECG, such as "3x4" or "rows". This and the arguments below override what is found.
        speed: Its paper speed in mm/s.
        gain: Its gain in mm/mV.
        row_seconds: The time that its longest row spans.
        upright: Read a picture as it is shown, and never turn or mirror it.

    Returns:
        A `Record`. Its `signal` is one lead, or samples by leads where a list or "all" was asked for.

    Raises:
        InputError: The file cannot be read. The message names the cause and the remedy.

    Warns:
        SignalWarning: The file is cut off, it holds further ECGs, or the chosen channel may be no ECG.

    Examples:
        >>> record = mmecg.read("patients/synthetic000")
        >>> record.lead, record.fs_hz, record.unit
        ('II', 360.0, 'mV')
    """
    opened = open_recording(
        Path(path), lead, fs, page=PageOptions(layout, speed, gain, None, row_seconds, upright), ecg=ecg
    )
    first, names = opened.leads[0], tuple(lead.lead for lead in opened.leads)
    limits.check_loadable(len(first) * len(names), path)
    unit = first.unit if all(lead.unit for lead in opened.leads) else None
    columns = [_in_unit(lead, unit) for lead in opened.leads]
    for message in opened.warnings:
        warnings.warn(f"{path}: {message}", SignalWarning, stacklevel=2)
    if len(names) == 1 and not isinstance(lead, list | tuple) and lead != "all":
        return Record(
            columns[0],
            first.fs_hz,
            first.name,
            first.lead,
            (),
            unit,
            first.start_time_s,
            first.rate_in_header,
            first.page,
        )
    return Record(
        np.stack(columns, axis=1),
        first.fs_hz,
        first.name,
        first.lead,
        names,
        unit,
        first.start_time_s,
        first.rate_in_header,
        first.page,
    )
