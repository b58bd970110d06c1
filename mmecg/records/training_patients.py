"""Knowing whether a model has been trained on a patient."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any


def patient_key(name: str, fs_hz: float) -> str:
    """A record's or a patient's name. The rate tells apart the databases that use the same numbers."""
    return f"{name}@{fs_hz:g}"


def patient_keys(leads: Iterable[Mapping[str, Any]]) -> list[str]:
    """Of the leads in a dataset's manifest."""
    return sorted({patient_key(lead[name], lead["fs_hz"]) for lead in leads for name in ("record", "patient")})


def was_trained_on(keys: Collection[str], fs_hz: float, *names: str) -> bool:
    return any(patient_key(name, fs_hz) in keys for name in names)
