"""The table of `--split-file`: which records or patients are for training, validation and test."""

from collections.abc import Collection, Mapping
from pathlib import Path

from mmecg.errors import InputError
from mmecg.readers.patient_table import patient_name
from mmecg.readers.tables import Table

_COLUMNS = {
    "record": r"record(ing)?(id|name)?",
    "patient": r"(patient|subject)(id)?",
    "split": r"split|set|subset",
}
_PARTS = {"train": "train", "training": "train", "test": "test", "testing": "test"}
_PARTS |= dict.fromkeys(("val", "valid", "validation"), "val")


def read_split_file(path: Path, patient_of: Mapping[str, str], others: Collection[str]) -> dict[str, str]:
    """The part of each record in `patient_of`. `others` are the folder's records that are not being converted."""
    needed = "`split`, and `record` or `patient`"
    table = Table.read(path, _COLUMNS, needed)
    if "split" not in table.cells:
        raise InputError(f"{path}: lacks a column. It needs {needed}.")
    records_of: dict[str, list[str]] = {}
    for record, patient in patient_of.items():
        for name in {patient_name(patient), patient.removeprefix("patient-")}:
            records_of.setdefault(name, []).append(record)
    empty = [""] * len(table.lines)
    parts: dict[str, str] = {}
    first_row: dict[str, int] = {}
    rows = list(zip(*(table.cells.get(column, empty) for column in _COLUMNS), strict=True))
    for row, (record, patient, split) in enumerate(rows):
        if not (part := _PARTS.get(split.casefold())):
            raise table.fault(row, f"the split {split[:20]!r}. Write train, val or test")
        if not record and not patient:
            raise table.fault(row, "no record and no patient. Name one, or delete the row")
        records = [record] * (record in patient_of) if record else records_of.get(patient_name(patient), [])
        # The patients of the records that are left out are not known.
        if not records and not (record in others if record else others):
            what, known = ("record", patient_of) if record else ("patient", patient_of.values())
            raise table.fault(
                row,
                f"the {what} {(record or patient)[:40]!r}, which is not among those that are converted. "
                f"Write it as in {min(known)!r}, or delete the row",
            )
        for person in {patient_of[name] for name in records} | {patient_name(patient)} - {""}:
            earlier = first_row.setdefault(person, row)
            if (other := _PARTS[rows[earlier][2].casefold()]) != part:
                raise table.fault(
                    row,
                    f"the patient {person[:40]!r} in {part}, but line {table.lines[earlier]} has them in {other}. "
                    "Put all records of a patient in one split",
                )
        parts |= dict.fromkeys(records, part)
    if missing := sorted(patient_of.keys() - parts.keys()):
        raise InputError(
            f"{path}: has no split for the record {missing[0]!r}{f' and {len(missing) - 1} more' * (len(missing) > 1)}."
            " Add a row for each, or choose the records with --records."
        )
    return parts
