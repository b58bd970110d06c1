"""Reading HL7 aECG, SCP-ECG, and Philips and Mortara XML, through ECGDataKit.

Only the rhythm strips and the time of day are taken. The library's errors and warnings may quote the patient's
fields, so their text is never passed on.
"""

import tempfile
import warnings
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement

from mmecg.errors import InputError
from mmecg.readers import limits
from mmecg.readers.columns import time_unit_s
from mmecg.readers.extra import import_extra
from mmecg.readers.joining import Piece, placed_in_time, separate_recordings
from mmecg.readers.paths import hospital_format
from mmecg.readers.xml_document import read_xml
from mmecg.records.channels import Channel, Contents, seconds_of_day, voltage_unit

_PARSERS = {
    "HL7 aECG": "hl7_aecg.HL7aECGParser",
    "SCP-ECG": "scp_ecg.SCPECGParser",
    "Philips XML": "sierra_xml.SierraXMLParser",
    "Mortara XML": "mortara_el250.MortaraEL250Parser",
}


def _channel(lead: Any, fs_hz: float) -> Channel:
    unit = voltage_unit(lead.resolution_unit) if 0 < abs(lead.resolution) < 1e30 else None
    samples = lead.samples * lead.resolution + lead.offset if unit else lead.samples
    return Channel.holding(lead.label, fs_hz, samples, unit, sensor="ECG")


def _contents(pieces: list[Piece], start: datetime | None, path: Path) -> Contents:
    limits.check_channels(len(pieces), path)
    start_time_s = start and seconds_of_day(start.hour, start.minute, start.second)
    # Midnight is also what a date without a time gives.
    return Contents(placed_in_time(pieces), start_time_s=start_time_s or None, titles_are_labels=False)


def _sequence_sets(series: Element, parser: Any) -> Iterator[Any]:
    """The library reads only a document's first set of leads, so each set becomes a document of its own."""
    with tempfile.TemporaryDirectory() as scratch:
        for component in series.findall("{*}component[{*}sequenceSet]"):
            root = Element("AnnotatedECG")
            SubElement(SubElement(root, "component"), "series").append(component)
            ElementTree(root).write(document := Path(scratch, "set.xml"))
            yield parser.parse(document)


def _annotated_series(series: Element, parser: Any, path: Path) -> Contents:
    limits.check_channels(len(series.findall("{*}component/{*}sequenceSet/{*}component")), path)
    records, pieces = list(_sequence_sets(series, parser)), []
    start = min((record.recording.date for record in records if record.recording.date), default=None)
    for record in records:
        time = record.raw_metadata["rhythm_time"]
        if start and record.recording.date:
            start_s = (record.recording.date - start).total_seconds()
        else:
            start_s = float(time["head"] or 0) * (time_unit_s(time["head_unit"]) or 0)
        pieces += [Piece(_channel(lead, round(time["sampling_rate_exact"], 6)), start_s) for lead in record.leads]
    return _contents(pieces, start, path)


def _annotated_ecg(path: Path, parser: Any) -> Contents:
    """Each series is a recording of its own."""
    root = read_xml(path)
    rhythms = [
        series
        for series in root.findall("{*}component/{*}series")
        if series.find("{*}code[@code='REPRESENTATIVE_BEAT']") is None
        and series.find("{*}component/{*}sequenceSet") is not None
    ]
    if not rhythms:
        raise InputError(f"{path}: holds no rhythm strip. Export it with its waveforms.")
    limits.check_recordings(len(rhythms), path)
    return separate_recordings([_annotated_series(series, parser, path) for series in rhythms])


def _single_ecg(path: Path, parser: Any, kind: str) -> Contents:
    limits.check_file_size(path, limits.MAX_RESTING_ECG_BYTES)
    if kind != "SCP-ECG":
        for element in read_xml(path).iter():
            if "numberchannels" in element.tag:
                limits.check_channels(int(float((element.text or "").strip() or 0)), path)
    record = parser.parse(path)
    if record.raw_metadata.get("checksum_valid") is False:
        raise InputError(f"{path}: its checksum is wrong, so it is damaged or was edited. Export it again.")
    pieces = [
        Piece(_channel(lead, rate := lead.sampling_rate), (int(lead.annotations.get("start_sample", 1)) - 1) / rate)
        for lead in record.leads
    ]
    return _contents(pieces, record.recording.date, path)


def read(path: Path, fs_hz: float | None) -> Contents:
    kind = hospital_format(path) or "SCP-ECG"
    module, _, name = _PARSERS[kind].partition(".")
    library = import_extra("ecgdatakit", path, kind)
    parser = getattr(import_extra(f"ecgdatakit.parsing.parsers.{module}", path, kind), name)()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return _annotated_ecg(path, parser) if kind == "HL7 aECG" else _single_ecg(path, parser, kind)
    except InputError:
        raise
    except library.UnsupportedFormatError:
        raise InputError(
            f"{path}: is {kind} of a version or with a compression that mmecg does not read. "
            "Export it uncompressed, or as a DICOM waveform."
        ) from None
    except Exception:
        raise InputError(f"{path}: is cut off, or not valid {kind}. Export it again.") from None
