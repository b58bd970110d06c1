"""Telling whether a model was trained on a patient, without storing the patient's name."""

import hashlib
from collections.abc import Collection, Iterable, Mapping
from functools import cache
from typing import Any

_HASH_ROUNDS = 1000  # makes it slow to try many names, while 10,000 patients still take seconds


@cache
def name_hash(text: str) -> str:
    return hashlib.pbkdf2_hmac("sha256", text.encode(errors="replace"), b"mmecg patient", _HASH_ROUNDS, 8).hex()


def patient_key(name: str, fs_hz: float) -> str:
    """The hash of a record's or a patient's name. The rate tells apart the databases that use the same numbers."""
    return name_hash(f"{name}@{fs_hz:g}")


def names_by_key(leads: Iterable[Mapping[str, Any]]) -> dict[str, str]:
    """The records and patients of the leads in a dataset's manifest."""
    return {patient_key(lead[kind], lead["fs_hz"]): lead[kind] for lead in leads for kind in ("record", "patient")}


def was_trained_on(keys: Collection[str], fs_hz: float, *names: str) -> bool:
    return any(patient_key(name, fs_hz) in keys for name in names)
