"""Comparing tested models: each figure with its uncertainty, and each model's paired difference from the first."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np

from mmecg.errors import InputError
from mmecg.evaluation.figures import Figure, Resampling, figures_of
from mmecg.evaluation.paired_test import paired_difference
from mmecg.evaluation.pooling import patient_weights
from mmecg.evaluation.same_test_set import check_same_test_set, patients_by_record
from mmecg.evaluation.tested import Tested
from mmecg.records.spans import Array
from mmecg.utils.parallel import progress_bar

_FORMAT = 1
_LISTED_PATIENTS = 3


@dataclass(frozen=True)
class Group:
    """The runs of one model, which differ only in their seed."""

    name: str
    runs: list[Tested]


def _distinct_names(folders: Sequence[Path]) -> list[str]:
    """The folders' paths, without the parts that all of them begin or end with."""
    parts = [list(folder.resolve().parts) for folder in folders]
    for end in (0, -1):
        while all(len(path) > 1 and path[end] == parts[0][end] for path in parts) and (end == 0 or len(parts) > 1):
            parts = [path[1:] if end == 0 else path[:-1] for path in parts]
    return ["/".join(path) for path in parts]


def _shared_name(names: Sequence[str]) -> str:
    """`atss_seed0` and `atss_seed1` give `atss`."""
    if len(names) == 1:
        return names[0]
    start = "".join(
        letters[0] for letters in takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    )
    return re.sub(r"((^|[-_/. ]+)(seed|s|run))?[-_/. ]*\d*$", "", start) or " + ".join(names)


def grouped(tests: Sequence[Tested], names: Sequence[str] = ()) -> list[Group]:
    """In the order of their first runs. A second run with the same seed shows no spread, so it stands alone."""
    members: list[list[int]] = []
    for index, tested in enumerate(tests):
        alike = [group for group in members if tested.recipe and tests[group[0]].recipe == tested.recipe]
        if alike and tested.seed not in [tests[other].seed for other in alike[0]]:
            alike[0].append(index)
        else:
            members.append([index])
    if names and (len(names) != len(members) or len(set(names)) < len(names)):
        raise InputError(
            f"--names: give each model one name of its own. Models in these runs, with seeds grouped: {len(members)}."
        )
    if not names:
        own = _distinct_names([tested.folder for tested in tests])
        names = [_shared_name([own[index] for index in group]) for group in members]
        if len(set(names)) < len(names):
            names = [f"{name} ({number})" for number, name in enumerate(names, 1)]
    return [Group(name, [tests[index] for index in group]) for name, group in zip(names, members, strict=True)]


def _rounded(value: Any) -> Any:
    return None if value is None or not np.isfinite(value).all() else np.round(value, 3).tolist()


def _estimate(values: Array, patients: int) -> dict[str, Any]:
    """`values` is (seeds, samples)."""
    mean = values.mean(axis=0)
    resampled = mean[1:][np.isfinite(mean[1:])]
    return {
        "percent": _rounded(mean[0]),
        "patients": int(patients),
        "by_seed": [_rounded(value) for value in values[:, 0]],
        "seed_sd": _rounded(values[:, 0].std(ddof=1)) if len(values) > 1 else None,
        "ci95": _rounded(np.percentile(resampled, [2.5, 97.5])) if patients > 1 and len(resampled) else None,
    }


def _most_changed(before: Array, after: Array, patients: Array) -> dict[str, list[dict[str, Any]]]:
    """The patients whose number of errors fell the most, and rose the most."""
    lists = {}
    for name, change in (("gained", before - after), ("lost", after - before)):
        order = np.argsort(-change, kind="stable")[:_LISTED_PATIENTS]
        lists[name] = [
            {
                "patient": str(patients[index]),
                "errors_of_first": _rounded(before[index]),
                "errors": _rounded(after[index]),
            }
            for index in order
            if change[index] > 1e-9
        ]
    return lists


def _compared(by_group: dict[str, list[Figure]], patients: Array) -> dict[str, Any]:
    first, *_ = runs_of_first = next(iter(by_group.values()))
    entries, first_values = {}, np.array([figure.values for figure in runs_of_first])
    for name, figures in by_group.items():
        values = np.array([figure.values for figure in figures])
        entries[name] = entry = _estimate(values, min(figure.patients for figure in figures))
        shared = min(figure.patients for figure in (*figures, *runs_of_first))
        if figures is not runs_of_first and (difference := paired_difference(first_values, values, shared)):
            entry["difference"] = {
                "points": _rounded(difference.value),
                "ci95": _rounded(difference.ci95),
                "p": difference.p,
            }
            if first.errors is not None:
                before, after = (
                    np.array([figure.errors for figure in runs]).mean(axis=0) for runs in (runs_of_first, figures)
                )
                entry["difference"] |= _most_changed(before, after, patients)
    return {
        "key": first.key,
        "section": first.section,
        "title": first.title,
        "headline": first.is_headline,
        "models": entries,
    }


def _with_records(patient: str, records: list[str]) -> str:
    return patient if records == [patient] or len(records) > _LISTED_PATIENTS else f"{patient} ({', '.join(records)})"


def compare(groups: Sequence[Group]) -> dict[str, Any]:
    """The content of `comparison.json`."""
    tests = [run for group in groups for run in group.runs]
    check_same_test_set(tests)
    by_record = patients_by_record(tests[0])
    if any(patients_by_record(tested) != by_record for tested in tests):
        raise InputError(f"{tests[0].folder}: gives its records other patients than another run does. Use one dataset.")
    patients = np.unique(list(by_record.values()))
    records_of = defaultdict(list)
    for record, patient in by_record.items():
        records_of[patient].append(record)
    titles = np.array([_with_records(patient, records_of[patient]) for patient in patients.tolist()])
    sampling = Resampling(patients, patient_weights(len(patients)))
    figures = {id(tested): figures_of(tested, sampling) for tested in progress_bar(tests, "Resampling", len(tests))}
    keys = [key for key in figures[id(tests[0])] if all(key in others for others in figures.values())]
    if not keys:
        raise InputError(f"{tests[0].folder}: shares no figure with the others. Test all with the same metrics.")
    return {
        "format": _FORMAT,
        "patients": len(patients),
        "records": len(by_record),
        "protocol": tests[0].records.protocol if tests[0].records else None,
        "models": [
            {
                "name": group.name,
                "runs": [str(run.folder) for run in group.runs],
                "seeds": [run.seed for run in group.runs],
                "leak": next(filter(None, (run.leak for run in group.runs)), None),
            }
            for group in groups
        ],
        "figures": [
            _compared({group.name: [figures[id(run)][key] for run in group.runs] for group in groups}, titles)
            for key in keys
        ],
    }
