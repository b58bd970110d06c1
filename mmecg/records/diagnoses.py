"""The diagnoses of a hospital ECG, from PTB-XL's SCP codes or from SNOMED CT codes, under one set of names."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from mmecg.errors import InputError
from mmecg.records.formats.tables import Table

PTBXL_TABLE = "ptbxl_database.csv"
# As in episodes, AF covers flutter too. A code that says nothing of rhythm or conduction has no name here.
_CODES = {
    "sinus": "SR SBRAD STACH SARRH 426783006 426177001 427084000 427393009",
    "sinus arrhythmia": "SARRH 427393009",
    "brady": "SBRAD 426177001",
    "tachy": "STACH 427084000",
    "AF": "AFIB AFLT 164889003 164890007",
    "fibrillation": "AFIB 164889003",
    "flutter": "AFLT 164890007",
    "SVT": "SVTAC PSVT 426761007 713422000 233896004 233897008",
    "VT": "164895002 111288001",
    "VF": "164896001",
    "PAC": "PAC 284470004 63593006 251164006 251173003",
    "PVC": "PVC 17338001 427172004 164884008 11157007 251180001",
    "premature beats": "PRC(S) BIGU TRIGU",  # of unknown origin
    "paced": "PACE 10370003 251268003 251266004",
    "LBBB": "CLBBB 164909002 733534002",
    "RBBB": "CRBBB 59118001 713427006",
    "other conduction": "ILBBB IRBBB IVCD WPW 698252002 713426002 251120003 74390002 195060002",
    "AVB": "AVB",  # of unknown degree. Chapman's code for that goes with flutter, and is no heart block.
    "AVB1": "1AVB 270492004",
    "AVB2": "2AVB 195042002 54016002 28189009",
    "AVB3": "3AVB 27885002",
}
DIAGNOSES = tuple(_CODES)
_FIRST_OF_NINGBO = 10647  # from this record on, Chapman's code for flutter stands for fibrillation too
_PARTS_BY_FOLD = {**dict.fromkeys("12345678", "train"), "9": "val", "10": "test"}


@dataclass(frozen=True)
class HospitalECG:
    diagnoses: tuple[str, ...]
    patient: str | None = None
    part: str | None = None  # of the published split


def _named(codes: Iterable[str]) -> tuple[str, ...]:
    given = set(codes)
    return tuple(name for name, members in _CODES.items() if given.intersection(members.split()))


def from_comments(path: Path, comments: list[str]) -> HospitalECG:
    """The `Dx:` line of a WFDB header."""
    if not (line := next((line for line in comments if re.match(r"\W*Dx:", line)), None)):
        raise InputError(f"{path}: has no `# Dx:` line with its SNOMED codes. Copy the database again.")
    names, number = _named(re.findall(r"\d+", line)), re.fullmatch(r"JS(\d+)", path.stem)
    is_unsure = bool(number) and int(path.stem[2:]) >= _FIRST_OF_NINGBO
    return HospitalECG(tuple(name for name in names if not (is_unsure and name == "flutter")))


def read_ptbxl_table(path: Path) -> dict[int, HospitalECG]:
    """By each ECG's number. A code counts at any likelihood, since those of rhythms are always 0."""
    names = ("ecg_id", "patient_id", "scp_codes", "strat_fold")
    table, found = Table.read(path, {name: name.replace("_", "") for name in names}, ", ".join(names)), {}
    if lacking := [name for name in names if name not in table.cells]:
        raise InputError(f"{path}: has no column {lacking[0]}. Copy the table again.")
    for row, cells in enumerate(zip(*(table.cells[name] for name in names), strict=True)):
        number, patient, codes, fold = (re.sub(r"[.,]0+$", "", cell.strip()) for cell in cells)
        if not (number.isdecimal() and patient.isdecimal() and fold in _PARTS_BY_FOLD):
            raise table.fault(row, "no number of an ECG, a patient or a fold. Copy the table again")
        diagnoses = _named(re.findall(r"""['"]([^'"]+)['"]\s*:""", codes))
        found[int(number)] = HospitalECG(diagnoses, f"patient-{patient}", _PARTS_BY_FOLD[fold])
    return found
