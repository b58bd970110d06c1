"""Reading GE MUSE XML. Only the rhythm strip and the time of day are taken."""

import base64
import re
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from mmecg.errors import InputError
from mmecg.readers import limits
from mmecg.readers.xml_document import read_xml
from mmecg.records.channels import Channel, Contents, seconds_of_day, voltage_unit


def _text(element: Element, tag: str) -> str:
    return (element.findtext(tag) or "").strip()


def _channel(lead: Element, fs_hz: float) -> Channel:
    encoded = "".join(_text(lead, "WaveFormData").split())
    counts = np.frombuffer(base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True), "<i2")
    gain = float(_text(lead, "LeadAmplitudeUnitsPerBit").replace(",", ".") or 0)
    unit = voltage_unit(_text(lead, "LeadAmplitudeUnits")) if 0 < gain < 1e30 else None
    return Channel.holding(_text(lead, "LeadID"), fs_hz, counts * (gain if unit else 1.0), unit, sensor="ECG")


def read(path: Path, fs_hz: float | None) -> Contents:
    root = read_xml(path)
    strips = [waveform for waveform in root.iter("Waveform") if _text(waveform, "WaveformType").lower() != "median"]
    if not strips:
        raise InputError(f"{path}: holds no rhythm strip. Export it from MUSE with its waveforms.")
    leads = strips[0].findall("LeadData")
    limits.check_channels(len(leads), path)
    try:
        rate_hz = float(_text(strips[0], "SampleBase") or fs_hz or "") * 10.0 ** int(
            _text(strips[0], "SampleExponent") or 0
        )
        channels = [_channel(lead, rate_hz) for lead in leads]
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"{path}: the rate or the samples of its rhythm strip are damaged. Export it again."
        ) from error
    clock = re.fullmatch(r"(\d\d?):(\d\d):(\d\d)", _text(root, "TestDemographics/AcquisitionTime"))
    start_time_s = seconds_of_day(*map(int, clock.groups())) if clock else None
    return Contents(channels, start_time_s=start_time_s, titles_are_labels=False)
