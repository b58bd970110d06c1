"""Reading DICOM waveforms, through pydicom. Only the waveform and the time of day are taken."""

import re
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pydicom
from pydicom.filereader import read_file_meta_info
from pydicom.uid import DeflatedExplicitVRLittleEndian
from pydicom.waveforms import multiplex_array

from mmecg.errors import InputError
from mmecg.readers import limits
from mmecg.readers.joining import Piece, placed_in_time
from mmecg.records.channels import Channel, Contents, seconds_of_day, voltage_unit
from mmecg.records.spans import Array

# The numbers that both of the standard's coding schemes, SCP-ECG and MDC, give the twelve leads.
_LEADS_BY_CODE = {1: "I", 2: "II", **{2 + n: f"V{n}" for n in range(1, 7)}, 61: "III", 62: "aVR", 63: "aVL", 64: "aVF"}
_SHORTEST_STRIP_S = 2.0


def _channel_facts(definition: Any) -> tuple[str, str | None]:
    """The lead's name, by its code or from words such as `Lead I (Einthoven)`, and its unit."""
    sources, units = (definition.get(name) for name in ("ChannelSourceSequence", "ChannelSensitivityUnitsSequence"))
    meaning = str(sources[0].get("CodeMeaning", "")) if sources else str(definition.get("ChannelLabel", ""))
    title = re.sub(r"^lead\s+|\s*\(.*|,\s*augmented.*", "", meaning, flags=re.IGNORECASE)
    if sources and (code := re.fullmatch(r"(?:2:|5\.6\.3-9-)(\d+)", str(sources[0].get("CodeValue", "")))):
        title = _LEADS_BY_CODE.get(int(code[1]), title)
    return title, voltage_unit(str(units[0].get("CodeValue", ""))) if units else None


def _rhythm_groups(groups: Any) -> list[int]:
    """All but those that hold median beats, which are brief or say so."""
    strips = [
        index
        for index, group in enumerate(groups)
        if group.NumberOfWaveformSamples >= _SHORTEST_STRIP_S * group.SamplingFrequency
        and not re.search(r"median|average|representative", str(group.get("MultiplexGroupLabel", "")), re.IGNORECASE)
    ]
    return strips or [max(range(len(groups)), key=lambda index: groups[index].NumberOfWaveformSamples)]


def _to_little_endian(group: Any, path: Path) -> None:
    """pydicom takes the samples as little-endian, whatever the file's byte order is."""
    if group.WaveformBitsAllocated > 16:  # the standard swaps the bytes of each word, and writers may not
        raise InputError(f"{path}: is big-endian DICOM with samples of over 16 bits. Export it as little-endian.")
    for name in ("WaveformData", "WaveformPaddingValue"):
        if group.get(name) and (group.WaveformBitsAllocated == 16 or group[name].VR == "OW"):
            group[name].value = np.frombuffer(group[name].value, "u2").byteswap().tobytes()


def _samples(dataset: Any, index: int, path: Path) -> Array:
    """(channels, samples) of a group, with NaN for its padding."""
    group = dataset.WaveformSequence[index]
    limits.check_channels(group.NumberOfWaveformChannels, path)
    limits.check_loadable(group.NumberOfWaveformChannels * group.NumberOfWaveformSamples, path)
    if group.WaveformSampleInterpretation in ("MB", "AB"):
        raise InputError(f"{path}: is a DICOM waveform of sound. Ask for an export as an ECG waveform.")
    if dataset.original_encoding[1] is False:
        _to_little_endian(group, path)
    samples = dataset.waveform_array(index)
    if padding := group.get("WaveformPaddingValue"):
        stored = multiplex_array(dataset, index, as_raw=True)
        samples[stored == np.frombuffer(padding[: stored.itemsize], stored.dtype)[0]] = np.nan
    return samples.T


def _pieces(dataset: Any, path: Path) -> Iterator[Piece]:
    for index in _rhythm_groups(dataset.WaveformSequence):
        group, seen = dataset.WaveformSequence[index], Counter[str]()
        fs_hz, offset_ms = float(group.SamplingFrequency), group.get("MultiplexGroupTimeOffset")
        start_s = None if offset_ms is None else float(offset_ms) / 1000
        for (title, unit), samples in zip(
            map(_channel_facts, group.ChannelDefinitionSequence), _samples(dataset, index, path), strict=True
        ):
            yield Piece(Channel.holding(title, fs_hz, samples, unit), start_s, seen[title])
            seen[title] += 1


def _contents(path: Path) -> Contents:
    if read_file_meta_info(path).get("TransferSyntaxUID") == DeflatedExplicitVRLittleEndian:
        raise InputError(f"{path}: is deflated DICOM, whose size cannot be checked. Save it uncompressed.")
    dataset = pydicom.dcmread(path, stop_before_pixels=True)
    if not dataset.get("WaveformSequence"):
        raise InputError(
            f"{path}: is DICOM, but holds no waveform; it may be a picture or a PDF of the ECG. "
            "Ask for an export as an ECG waveform."
        )
    channels = placed_in_time(_pieces(dataset, path))
    clock = re.match(r"\d{8}(\d\d)(\d\d)(\d\d)", str(dataset.get("AcquisitionDateTime", "")))
    start_time_s = seconds_of_day(*map(int, clock.groups())) if clock else None
    return Contents(channels, start_time_s=start_time_s, titles_are_labels=False)


def read(path: Path, fs_hz: float | None) -> Contents:
    limits.check_file_size(path, limits.MAX_DOCUMENT_BYTES)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # they may quote the patient's fields
            return _contents(path)
    except InputError:
        raise
    except Exception as error:  # its text is left out for the same reason
        raise InputError(f"{path}: is cut off, or not a valid DICOM waveform. Export it again.") from error
