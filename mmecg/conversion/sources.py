"""Finding the annotated leads in a folder."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mmecg.conversion.options import ConvertOptions
from mmecg.conversion.references import Reference, ReferenceReader
from mmecg.conversion.split_file import read_split_file
from mmecg.databases.catalogue import PACED_KEPT_OUT, Database, database_named
from mmecg.errors import InputError
from mmecg.readers.paths import BEAT_TABLE_SUFFIX, PATIENT_TABLE, beside, recording_name, recordings_in
from mmecg.readers.patient_table import read_patient_table
from mmecg.readers.reading import open_recording, open_source
from mmecg.readers.wfdb_header import read_header
from mmecg.records.annotations import Annotations
from mmecg.records.partial_labels import general_letters
from mmecg.utils.files import safe_name

_LUDB_ECTOPY = re.compile("pacing|pacemaker|synchrony|extrasystol", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class AnnotatedLead:
    path: Path
    selector: str | None  # what picks the lead in the file
    record: str
    patient: str
    lead: str
    fs_hz: float
    length: int
    reference: Reference

    @property
    def annotations(self) -> Annotations:
        return self.reference.annotations

    @property
    def key(self) -> str:
        """Names this lead's files."""
        return safe_name(f"{self.record}_{self.lead}")


def find_leads(folder: Path, options: ConvertOptions) -> list[AnnotatedLead]:
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder. Name the folder with the records; `mmecg download` gets some.")
    database = database_named(options.database)
    every = _recordings(folder, database)
    paths = [path for path in every if _is_wanted(recording_name(path), database, options)]
    if absent := set(options.records) - {recording_name(path) for path in paths}:
        example = f" A name looks like {recording_name(every[0])}." if every else ""
        raise InputError(f"{folder}: has no record {', '.join(sorted(absent))}. Check --records.{example}")
    patients = read_patient_table(folder)
    present = {recording_name(path) for path in every}
    if (strangers := set(patients) - present) and present - set(patients):  # a typing error would be a leak
        raise InputError(
            f"{folder / PATIENT_TABLE}: names {min(strangers)!r}, which is no record here. "
            f"Write each name without its extension, as in {min(present - set(patients))!r}."
        )
    reader = ReferenceReader(
        folder, paths, database, options.annotator, options.layout != "page", bool(options.labels_from)
    )
    leads = [lead for path in paths for lead in _leads_of(path, reader, options, patients)]
    if not leads:
        raise InputError(f"{folder}: holds no recordings. Name the folder with the .hea files, or see docs/files.md.")
    for key, count in Counter(lead.key.casefold() for lead in leads).items():
        if count > 1:
            raise InputError(f"{folder}: {count} leads would be stored as {key!r}. Rename one of the records.")
    if options.annotator and all(lead.reference.is_unlabelled for lead in leads):
        raise InputError(f"{folder}: holds no labels of --annotator {options.annotator}. Check it, or leave it out.")
    if options.split_file:
        patient_of = {lead.record: lead.patient for lead in leads}
        parts = read_split_file(options.split_file, patient_of, present - patient_of.keys() if options.records else ())
        leads = [replace(lead, reference=replace(lead.reference, part=parts[lead.record])) for lead in leads]
    return _with_general_classes(leads, database, options.annotator)


def _with_general_classes(leads: list[AnnotatedLead], database: Database, annotator: str | None) -> list[AnnotatedLead]:
    """One recording is too little to tell whether its annotators knew the types, so the whole folder decides."""
    has_tables = any(beside(lead.path, BEAT_TABLE_SUFFIX).exists() for lead in leads)
    is_as_published = annotator.lstrip(".") == database.annotator if annotator else not has_tables
    symbols = np.concatenate([lead.annotations.beats.label for lead in leads])
    general = database.general if database.general and is_as_published else general_letters(symbols)
    return [
        replace(lead, reference=replace(lead.reference, annotations=replace(lead.annotations, general=general)))
        for lead in leads
    ]


def _recordings(folder: Path, database: Database) -> list[Path]:
    """Some databases are published in subfolders, and with a second copy of some records."""
    if database.names == ".*":
        return recordings_in(folder)
    found: dict[str, Path] = {}
    for path in recordings_in(folder, recursive=True):
        if re.fullmatch(database.names, recording_name(path)):
            found.setdefault(recording_name(path), path)
    # PTB-XL has each ECG at 500 Hz and at 100.
    return [path for name, path in found.items() if not (name.endswith("_lr") and f"{name[:-3]}_hr" in found)]


def _is_wanted(record: str, database: Database, options: ConvertOptions) -> bool:
    if options.records:
        return record in options.records
    if record in database.paced:
        return options.paced and (
            record != PACED_KEPT_OUT or options.split != "inter-patient" or bool(options.split_file)
        )
    return True


def _selectors(path: Path, database: Database, options: ConvertOptions) -> list[str | None]:
    if options.leads != ("all",) and (options.leads or options.layout != "page"):
        return list(options.leads) or [None if recording_name(path) in database.paced else database.lead]
    leads = sorted(open_recording(path, "all", options.fs_hz).leads, key=lambda lead: lead.position)
    if database.annotator is None and not options.annotator:  # each lead has its own file, and some may have none
        leads = [lead for lead in leads if path.with_suffix(f".{lead.lead}").is_file()] or leads
    return [str(lead.position) for lead in leads]


def _leads_of(
    path: Path, reader: ReferenceReader, options: ConvertOptions, patients: dict[str, str]
) -> list[AnnotatedLead]:
    record, database = recording_name(path), reader.database
    comments = read_header(path.with_suffix("")).comments if path.suffix == ".hea" else []
    if database.name == "ludb" and _LUDB_ECTOPY.search(" ".join(comments)):  # it marks paced and ectopic beats as N
        if "waves" not in options.objects:
            return []
        reader = replace(reader, database=replace(database, has_beat_classes=False))
    leads = []
    for selector in _selectors(path, database, options):
        source = open_source(path, selector, options.fs_hz)
        reference = reader.read(path, source, comments)
        patient = patients.get(record) or reference.patient or database.patient_of(record, comments)
        leads.append(AnnotatedLead(path, selector, record, patient, source.lead, source.fs_hz, len(source), reference))
    return leads
