"""Naming each input's results so that nothing is replaced but that input's own, unchanged results."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from mmecg.analysis.checksums import changed_files, existing_files, stored_summary
from mmecg.records.paths import recording_name


def source_id(path: Path) -> str:
    """Tells inputs of one name apart without storing a path, which may hold a person's name."""
    return hashlib.sha256(bytes(path.resolve())).hexdigest()[:16]


def is_free(out: Path, name: str, path: Path) -> bool:
    """False if files of this name are another input's, someone's own, or corrected."""
    if not existing_files(out, name):
        return True
    return stored_summary(out, name).get("source_id") == source_id(path) and not changed_files(out, name)


def planned_names(paths: Sequence[Path]) -> list[str]:
    """Each file's name, with -2, -3 and so on where an earlier one has it. Every shard of a run gets the same."""
    plain = [recording_name(path) for path in paths]
    taken, seen = {name.casefold() for name in plain}, Counter[str]()
    names = []
    for name in plain:
        seen[name.casefold()] += 1
        numbered = name
        while seen[name.casefold()] > 1 and (numbered := f"{name}-{seen[name.casefold()]}").casefold() in taken:
            seen[name.casefold()] += 1
        taken.add(numbered.casefold())
        names.append(numbered)
    return names


def free_name(out: Path, path: Path, planned: str, taken: set[str]) -> str:
    """The planned name if it is free. Otherwise the first that is, or that this input already has; it joins `taken`."""
    name, number = planned, 1
    while not is_free(out, name, path) or (number > 1 and name.casefold() in taken and not existing_files(out, name)):
        name, number = (recording_name(path) if number == 1 else f"{recording_name(path)}-{number}"), number + 1
    taken.add(name.casefold())
    return name
