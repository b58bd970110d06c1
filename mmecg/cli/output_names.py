"""Naming each input's results so that nothing is replaced but that input's own, unchanged results."""

import hashlib
import os
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

from mmecg.analysis.stored_results import changed_files, existing_files, stored_summary
from mmecg.readers.paths import recording_name

MAX_STEM_BYTES = 200


def source_id(path: Path) -> str:
    """Tells inputs of one name apart without storing a path, which may hold a person's name."""
    return hashlib.sha256(bytes(path.resolve())).hexdigest()[:16]


def result_stem(path: Path) -> str:
    """The recording's name, shortened so that a number and any suffix still fit into a file name."""
    name = recording_name(path)[:MAX_STEM_BYTES]
    while len(os.fsencode(name)) > MAX_STEM_BYTES:
        name = name[:-1]
    return name


def planned_names(plain: Sequence[str]) -> list[str]:
    """Each name, with -2, -3 and so on where an earlier input has it. Every shard of a run gets the same."""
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


def free_name(plain: str, planned: str, taken: set[str], owner: Callable[[str], str | None], source: str) -> str:
    """The planned name if it is free. Otherwise the first that is, or that this input already has; it joins `taken`.

    `owner` gives the `source_id` of a name's files: None if there are none, and "" if they are someone's own.
    """
    name, number = planned, 1
    while (found := owner(name)) != source and (found is not None or (number > 1 and name.casefold() in taken)):
        name, number = (plain if number == 1 else f"{plain}-{number}"), number + 1
    taken.add(name.casefold())
    return name


def free_result_name(out: Path, path: Path, planned: str, taken: set[str], source: str | None = None) -> str:
    def owner(name: str) -> str | None:
        if not existing_files(out, name):
            return None
        if changed_files(out, name):
            return ""
        return stored_summary(out, name).get("source_id")  # None if a job was killed before it wrote the summary

    return free_name(result_stem(path), planned, taken, owner, source or source_id(path))
