"""Real sequences of beats, from databases of which only the annotations are needed."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from mmecg.augmentation.holter.scripts import SINUS, Script
from mmecg.databases.catalogue import DATABASES, INCART_TESTED
from mmecg.errors import InputError
from mmecg.readers.wfdb_annotations import read_annotations
from mmecg.readers.wfdb_header import read_header
from mmecg.records.annotations import Annotations
from mmecg.records.labels import AAMI
from mmecg.records.spans import Array, within

_PLAUSIBLE_S = (0.25, 2.6)
_MISSED_BEAT = 1.7  # a sinus interval that is this much longer than the one before
_AS_IRREGULAR_AS_AF = 0.07  # the median change between sinus intervals, as a logarithm
_TRIES = 12


@dataclass(frozen=True, eq=False)
class Sequence:
    """Beats with their classes. All of them lie in AF, or none does."""

    intervals_s: Array
    kinds: Array
    fibrillating: bool = False

    @classmethod
    def of(cls, times_s: Array, symbols: Array) -> "Sequence":
        return cls(np.diff(times_s), np.array([*"NSVF", SINUS, SINUS])[AAMI.indices(symbols[1:])])

    def _sinus_changes(self) -> Array:
        sinus = self.kinds == SINUS
        undisturbed = sinus[1:] & sinus[:-1] & np.r_[True, sinus[:-2]][: len(sinus) - 1]
        return np.abs(np.diff(np.log(np.maximum(self.intervals_s, 0.01))))[undisturbed]

    def is_like_af(self) -> bool:
        return len(changes := self._sinus_changes()) > 0 and bool(np.median(changes) > _AS_IRREGULAR_AS_AF)

    def is_usable(self) -> bool:
        if len(self.kinds) < 20 or self.intervals_s.min() < _PLAUSIBLE_S[0] or self.intervals_s.max() > _PLAUSIBLE_S[1]:
            return False
        if self.fibrillating:
            return True
        # A healthy heart's sinus arrhythmia can be as irregular as AF.
        is_sinus = bool((self.kinds == SINUS).all()) or not self.is_like_af()
        return is_sinus and self._sinus_changes().max(initial=0) < np.log(_MISSED_BEAT)

    def script(self, tempo: float) -> Script:
        return Script.of_intervals(self.intervals_s * tempo, self.kinds, self.fibrillating)


def draw_sequence(sequences: list[Sequence], count: int, rng: np.random.Generator) -> Sequence | None:
    """`count` beats from one of them, around an ectopic beat if it has more than a few."""
    for _ in range(_TRIES if sequences else 0):
        whole = sequences[rng.integers(len(sequences))]
        ectopic = np.flatnonzero(whole.kinds != SINUS) if len(whole.kinds) < 10_000 else ()
        middle = rng.choice(ectopic) if len(ectopic) else rng.integers(len(whole.kinds))
        first = max(0, min(middle - rng.integers(count), len(whole.kinds) - count))
        part = Sequence(
            whole.intervals_s[first : first + count], whole.kinds[first : first + count], whole.fibrillating
        )
        if part.is_usable():
            return part
    return None


def _annotated(path: Path) -> tuple[Annotations, Array]:
    annotations = read_annotations(path)
    return annotations, annotations.beats.sample / read_header(path.with_suffix("")).fs_hz


def _healthy_days(folder: Path) -> list[Sequence]:
    """Sequences of normal sinus rhythm. People who are held out in the QT Database are left out."""
    qtdb, found = DATABASES["qtdb"], []
    for path in sorted(folder.glob("*.atr")):
        if path.stem not in qtdb.test_records and path.stem not in qtdb.val_records:
            annotations, times_s = _annotated(path)
            found.append(Sequence.of(times_s, annotations.beats.label))
    return found


def _fibrillations(folder: Path) -> list[Sequence]:
    """One sequence of AF for each patient. Outside AF, this database's beats have no classes."""
    found = []
    for path in sorted(folder.glob("*.qrs")):
        beats, times_s = _annotated(path)
        inside = within(beats.beats.sample, read_annotations(path.with_suffix(".atr")).rhythms.spans("AFIB"))
        if len(intervals_s := np.diff(times_s)[inside[1:] & inside[:-1]]) > 1000:
            found.append(Sequence(intervals_s, np.full(len(intervals_s), SINUS), True))
    return found


def _ectopy(folder: Path) -> list[Sequence]:
    paths, incart = sorted(folder.glob("*.atr")), DATABASES["incartdb"]
    patients = {path: incart.patient_of(path.stem, read_header(path.with_suffix("")).comments) for path in paths}
    tested = {patient for path, patient in patients.items() if path.stem in INCART_TESTED}
    annotated = [_annotated(path) for path in paths if patients[path] not in tested]
    return [
        Sequence.of(times_s, reference.beats.label)
        for reference, times_s in annotated
        if not len(reference.fibrillation)
    ]


@cache
def sequence_library(folder: Path) -> dict[str, list[Sequence]]:
    library = {"sinus": _healthy_days(folder / "nsrdb"), "AF": _fibrillations(folder / "afdb")}
    library["ectopy"] = _ectopy(folder / "incartdb")
    if not any(library.values()):
        raise InputError(
            f"{folder}: holds no annotations in nsrdb, afdb or incartdb. Copy those there, or train without: "
            "`--cfg-options sequences_root=None`."
        )
    return library
