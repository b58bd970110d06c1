"""The catalogue of databases, with their records, patients, leads and standard splits."""

import re
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass

from mmecg.errors import InputError
from mmecg.records.partial_labels import ALL_GENERAL, USUALLY_GENERAL


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split())


DS1 = _names("101 106 108 109 112 114 115 116 118 119 122 124 201 203 205 207 208 209 215 220 223 230")
DS2 = _names("100 103 105 111 113 117 121 123 200 202 210 212 213 214 219 221 222 228 231 232 233 234")
PACED = _names("102 104 107 217")
PACED_KEPT_OUT = "217"
INCART_TESTED = _names("I03 I52 I69")
SVDB_TESTED = _names("808 827 849 861 873 885")


def _patient_in_comments(record: str, comments: list[str]) -> str:
    for comment in comments:
        if found := re.fullmatch(r"\s*patient\s+(\d+)\s*", comment, re.IGNORECASE):
            return f"patient-{found[1]}"
    return record


def _mitdb_patient(record: str, comments: list[str]) -> str:
    return "201" if record == "202" else record


def _cpsc_patient(record: str, comments: list[str]) -> str:
    return f"patient-{found[1]}" if (found := re.fullmatch(r"data_(\d+)_\d+", record)) else record


def patient_by_name(record: str, fs_hz: float, comments: list[str]) -> str:
    """The patient of a record whose database is not given, from the record's name."""
    if (record, fs_hz) == ("202", 360):
        return _mitdb_patient(record, comments)
    return _patient_in_comments(_cpsc_patient(record, comments), comments)


@dataclass(frozen=True)
class _Numbered:
    """The records whose first number leaves one of these remainders."""

    divisor: int
    remainders: tuple[int, ...]
    added: tuple[int, ...] = ()
    left_out: tuple[int, ...] = ()

    def __contains__(self, record: object) -> bool:
        if not (digits := re.search(r"\d+", str(record))) or (number := int(digits[0])) in self.left_out:
            return False
        return number in self.added or number % self.divisor in self.remainders


@dataclass(frozen=True)
class Database:
    name: str
    lead: str | None = None  # None: the best ECG lead of each record
    annotator: str | None = "atr"  # None: each lead has its own file, named after it. Empty: one label a record.
    wave_annotator: str | None = None  # a second file, with the wave limits of some beats
    patient_of: Callable[[str, list[str]], str] = _patient_in_comments
    snap: bool = False  # annotations are near the QRS, not on it
    has_beat_classes: bool = True
    judges: tuple[str, ...] | None = None  # the episodes that are labelled throughout. None: as far as notes reach.
    names: str = ".*"  # of the records that are taken, in the folder and, if this is set, in those inside it
    paced: tuple[str, ...] = ()
    val_records: Container[str] = ()  # empty: drawn by the seed
    test_records: Container[str] = ()
    has_own_split: bool = False  # its table of labels names each record's part
    general: str | None = None  # the beat symbols that stand for a whole class. None: as its annotations suggest.
    credit: str = ""

    def validates_on_any(self, records: Sequence[str]) -> bool:
        """Whether a fixed validation record is among these, or among all if none is named."""
        named = any(record in self.val_records for record in records)
        return self.has_own_split or (named if records else bool(self.val_records))


_TESTED, _VALIDATED = _Numbered(8, (1, 4, 6)), _Numbered(8, (3,))
DATABASES = {
    database.name: database
    for database in (
        Database(
            "mitdb",
            lead="MLII",
            patient_of=_mitdb_patient,
            paced=PACED,
            val_records=_names("116 118 220 223"),
            test_records=DS2,
            general="Q",  # Kang et al. count its two S beats as a type
            credit="MIT-BIH Arrhythmia Database (Moody and Mark 2001), PhysioNet, ODC-By 1.0",
        ),
        Database(
            "incartdb",
            lead="II",
            snap=True,
            general=USUALLY_GENERAL,
            credit="St Petersburg INCART 12-lead Arrhythmia Database, PhysioNet, ODC-By 1.0",
        ),
        Database(
            "svdb",
            val_records=_names("802 821 843 855 867 879 891"),
            test_records=SVDB_TESTED,
            general=ALL_GENERAL,
            credit="MIT-BIH Supraventricular Arrhythmia Database (Greenwald 1990), PhysioNet, ODC-By 1.0",
        ),
        Database(
            "ludb",
            lead="ii",
            annotator=None,
            general=ALL_GENERAL,
            names=r"\d+",
            val_records=tuple(map(str, range(1, 201, 40))),
            test_records=tuple(map(str, range(3, 201, 4))),
            credit="Lobachevsky University Electrocardiography Database (Kalyakulina et al. 2020), PhysioNet",
        ),
        Database(
            "vfdb",
            val_records=_names("420 429 609"),
            test_records=_Numbered(3, (2,)),
            credit="MIT-BIH Malignant Ventricular Ectopy Database (Greenwald 1986), PhysioNet, ODC-By 1.0",
        ),
        Database(
            "cudb",
            has_beat_classes=False,  # every beat is marked N, also in VT
            judges=("VF",),
            val_records=_VALIDATED,
            test_records=_TESTED,
            credit="Creighton University Ventricular Tachyarrhythmia (Nolle et al. 1986), PhysioNet, ODC-By 1.0",
        ),
        Database(
            "cinc2015",
            annotator="",
            names=r"[abftv]\d+[sl]",
            val_records=_VALIDATED,
            test_records=_TESTED,
            credit="PhysioNet/CinC Challenge 2015 (Clifford et al. 2015), ODC-By 1.0",
        ),
        Database(
            "cinc2017",
            annotator="",
            names=r"A\d{5}",
            val_records=_VALIDATED,
            test_records=_TESTED,
            credit="PhysioNet/CinC Challenge 2017 (Clifford et al. 2017; recordings by AliveCor), ODC-By 1.0",
        ),
        Database(
            "cpsc2021",
            patient_of=_cpsc_patient,
            judges=("AF",),
            general=ALL_GENERAL,  # it marks a beat with a bundle branch block as N
            names=r"data_\d+_\d+",
            val_records=_Numbered(9, (7,)),
            test_records=_Numbered(3, (2,)),
            credit="China Physiological Signal Challenge 2021 (Wang et al. 2021), PhysioNet, CC BY 4.0",
        ),
        Database(
            "qtdb",
            wave_annotator="q1c",
            judges=(),
            general=ALL_GENERAL,
            # Its other records are excerpts of MIT-BIH, SVDB and the sudden-death database, which hold test patients.
            names=r"sele\d{4}|sel(?!17152)1\d{4}|sel3\d\d",
            # The traces of these two exercise tests shaped the rule for sinus tachycardia.
            val_records=_Numbered(8, (3,), added=(302, 310)),
            test_records=_Numbered(8, (1, 4, 6), left_out=(302, 310)),
            credit="QT Database (Laguna et al. 1997), PhysioNet, ODC-By 1.0",
        ),
        Database(
            "ptbxl",
            annotator="",
            names=r"\d{5}_[hl]r",
            has_own_split=True,
            credit="PTB-XL (Wagner et al. 2020), PhysioNet, CC BY 4.0",
        ),
        Database(
            "chapman",
            annotator="",
            names=r"(?!JS01052|JS23074)JS\d{5}",  # the published headers of these two are broken
            val_records=_VALIDATED,
            test_records=_Numbered(8, (1, 6)),
            credit="Chapman-Shaoxing and Ningbo (Zheng et al. 2020), PhysioNet, CC BY 4.0",
        ),
        Database("folder"),
    )
}
_ALIASES = {"incart": "incartdb", "wfdb": "folder"}


def general_by_name(record: str, fs_hz: float) -> str | None:
    """`Database.general`, for a record whose database nobody has named."""
    if fs_hz == 360 and record in (*DS1, *DS2, *PACED):
        return DATABASES["mitdb"].general if record == "208" else USUALLY_GENERAL  # no other record has an S
    if fs_hz == 257 and re.fullmatch(r"I\d\d", record):
        return DATABASES["incartdb"].general
    return DATABASES["cpsc2021"].general if re.fullmatch(DATABASES["cpsc2021"].names, record) else None


def database_named(name: str) -> Database:
    if (found := DATABASES.get(_ALIASES.get(name, name))) is None:
        raise InputError(f"There is no database {name!r}. Choose one of: {', '.join(DATABASES)}.")
    return found
