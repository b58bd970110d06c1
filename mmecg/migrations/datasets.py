"""Converted datasets of formats 1 to 3."""

from contextlib import suppress
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from mmecg.databases.catalogue import database_named
from mmecg.databases.diagnoses import HOSPITAL_DATABASES
from mmecg.records.labels import LabelSet
from mmecg.records.partial_labels import general_letters, is_partial
from mmecg.records.rhythm_truth import RhythmTruth
from mmecg.records.spans import Array

_LAST_OLD_FORMAT = 3


def _stored_symbols(folder: Path, leads: list[dict[str, Any]]) -> Array:
    symbols = [np.empty(0, "U1")]
    for lead in leads:
        # Pages have no signals, and a damaged file is reported when it is used.
        with suppress(OSError, ValueError, BadZipFile), np.load(folder / "signals" / f"{lead['signal']}.npz") as stored:
            symbols.append(stored["symbol"])
    return np.concatenate(symbols)


def upgraded_manifest(manifest: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The manifest with the current keys. Its `format` is kept, because the dataset's other files are not converted."""
    if manifest["format"] > _LAST_OLD_FORMAT:
        return manifest
    database = database_named(manifest["options"]["database"])
    leads = [{"model_labelled": False, "whole_label": "", "model_labels": []} | lead for lead in manifest["leads"]]
    for lead in leads:
        lead["model_reference"] = lead["model_labelled"]
        lead["diagnosed"] = database.name in HOSPITAL_DATABASES and bool(lead["whole_label"])
    return {"classes": list(manifest["symbols_by_class"]), "labeller": None, **manifest} | {
        "options": {"objects": ["beats"], "channels": False} | manifest["options"],
        "general": database.general or general_letters(_stored_symbols(folder, leads)),
        "leads": leads,
    }


def upgraded_annotations(items: list[dict[str, Any]], manifest: dict[str, Any]) -> list[dict[str, Any]]:
    """Mark general classes as partial labels. These formats stored them as the type with the same letter."""
    if manifest["format"] > _LAST_OLD_FORMAT:
        return items
    labels = LabelSet("", manifest["symbols_by_class"])
    partial = is_partial(np.array([item["symbol"] or "" for item in items], "U1"), manifest["general"], labels)
    return [
        item | {"iscrowd": 1, "partial": True}
        if is_open and not item["iscrowd"] and manifest["classes"][item["category_id"] - 1] in labels.classes
        else item
        for item, is_open in zip(items, partial.tolist(), strict=True)
    ]


def upgraded_signal(arrays: dict[str, Array], manifest: dict[str, Any]) -> dict[str, Array]:
    if manifest["format"] > _LAST_OLD_FORMAT:
        return arrays
    if "episodes_present" in arrays:
        truth = RhythmTruth(*(arrays[f"episodes_{name}"] for name in ("present", "judged", "somewhere")))
    else:  # format 1 has AF alone, and does not say where that is absent
        truth = RhythmTruth().with_present(arrays["fibrillation"], "AF")
    if manifest["format"] == 2:  # it has no episode label for flutter
        truth = truth.with_present(arrays["atrial_flutter"], "flutter")
    episodes = {f"episodes_{name}": rows for name, rows in vars(truth).items()}
    return {"level": np.ones(1, np.float32), **arrays, **episodes, "general": np.array(manifest["general"])}
