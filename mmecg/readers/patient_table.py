"""`patients.csv`: which person each record is from."""

import unicodedata
from pathlib import Path

from mmecg.readers.paths import PATIENT_TABLE
from mmecg.readers.tables import Table


def patient_name(typed: str) -> str:
    """`Ann` and `ann` are one person."""
    return " ".join(unicodedata.normalize("NFC", typed).casefold().split())


def read_patient_table(folder: Path) -> dict[str, str]:
    """The patient of each record that the folder's table names, if there is one."""
    if not (folder / PATIENT_TABLE).is_file():
        return {}
    table = Table.read(
        folder / PATIENT_TABLE, {"record": "record", "patient": "patient|subject"}, "`record` and `patient`"
    )
    patients: dict[str, str] = {}
    for row, (record, patient) in enumerate(zip(table.cells["record"], table.cells["patient"], strict=True)):
        name = patient_name(patient)
        if name and patients.setdefault(record, name) != name:
            raise table.fault(row, f"a second patient for the record {record[:40]!r}. Keep one")
    return patients
