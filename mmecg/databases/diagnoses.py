"""Mapping PTB-XL's SCP codes and SNOMED CT codes to one set of diagnoses."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from mmecg.errors import InputError
from mmecg.readers.tables import Table

HOSPITAL_DATABASES = ("ptbxl", "chapman")
PTBXL_TABLE = "ptbxl_database.csv"
# The SNOMED codes are those of Chapman and of the PhysioNet Challenge 2021. As in episodes, AF covers flutter, and VF
# covers ventricular flutter. A code that says nothing of the rhythm, or of a beat's class or type, has no name here.
_CODES = {
    "sinus": "SR SBRAD STACH SARRH 426783006 426177001 427084000 427393009",
    "sinus arrhythmia": "SARRH 427393009",
    "sinus node disease": "5609005 65778007 60423000 74615001",
    "atrial rhythm": "106068003 233892002 251187003 195101003 17366009",
    "brady": "SBRAD 426177001 426627000",
    "tachy": "STACH 427084000",
    "AF": "AFIB AFLT 164889003 164890007 195080001 426749004 314208002",
    "fibrillation": "AFIB 164889003 426749004 314208002",
    "flutter": "AFLT 164890007",
    "paroxysmal AF": "282825002",  # which the ECG may or may not show
    "SVT": "SVTAC PSVT 426761007 713422000 233896004 251166008 233897008 67198005 426648003",
    "junctional": "29320008 426664006 426995002",
    "IVR": "49260003 61277005 81898007",
    "ventricular escape": "75532003",
    "VT": "164895002 425856008",
    "VF": "164896001 111288001",
    "PAC": "PAC 284470004 63593006 251164006 251173003 251168009 251170000",
    "blocked PAC": "251170000",
    "PVC": "PVC 17338001 427172004 164884008 11157007 251180001 251182009",
    "fusion": "13640000",
    "premature beats": "PRC(S) BIGU TRIGU",  # of unknown origin
    "paced": "PACE 10370003 251268003 251266004",
    "LBBB": "CLBBB 164909002 733534002",  # Chapman gives 164909002 to fascicular blocks too
    "RBBB": "CRBBB 59118001 713427006",
    "BBB": "6374002",  # of unknown side
    "other conduction": "ILBBB IRBBB IVCD 698252002 82226007 713426002 251120003",
    "preexcitation": "WPW 74390002 195060002",
    "AVB": "AVB 233917008 204384007",  # of unknown degree
    "AVB1": "1AVB LPR 270492004 164947007",
    "AVB2": "2AVB 195042002 54016002 28189009 426183003",
    "AVB3": "3AVB 27885002",
    "AV dissociation": "50799005",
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


def _codes_line(comments: list[str]) -> str | None:
    return next((line for line in comments if re.match(r"\W*Dx:", line)), None)


def has_diagnoses(comments: list[str]) -> bool:
    return _codes_line(comments) is not None


def from_comments(path: Path, comments: list[str]) -> HospitalECG:
    """The `Dx:` line of a WFDB header."""
    if not (line := _codes_line(comments)):
        raise InputError(f"{path}: has no `# Dx:` line with its SNOMED codes. Copy the database again.")
    names, number = _named(re.findall(r"\d+", line)), re.fullmatch(r"JS(\d+)", path.stem)
    misleading = ["flutter"] * (bool(number) and int(path.stem[2:]) >= _FIRST_OF_NINGBO)
    misleading += ["AVB"] * ("AF" in names)  # it stands for the conduction of flutter, which is no heart block
    return HospitalECG(tuple(name for name in names if name not in misleading))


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
