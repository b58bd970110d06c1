"""Naming each input's results. Only that input's own, unchanged results are ever replaced."""

import hashlib
import os
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from mmecg.analysis.stored_results import existing_files, holds_own_work, stored_summary
from mmecg.readers.paths import recording_name

MAX_STEM_BYTES = 200
Owner = Callable[[str], str | None]


def source_id(path: Path) -> str:
    """A hash that tells inputs of the same name apart. The path is not stored, since it may hold a person's name."""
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


def free_name(plain: str, planned: str, taken: set[str], owner: Owner, source: str) -> str:
    """The planned name if it is free. Otherwise the first that is, or that this input already has; it joins `taken`.

    `owner` gives the `source_id` of a name's files: None if there are none, and "" if they are someone's own.
    """
    name, number = planned, 1
    while (found := owner(name)) != source and (found is not None or (number > 1 and name.casefold() in taken)):
        name, number = (plain if number == 1 else f"{plain}-{number}"), number + 1
    taken.add(name.casefold())
    return name


@dataclass(frozen=True)
class Names:
    """The names of one input's results: `whole` for one ECG, or `NAME_1`, `NAME_2` and so on for several."""

    plain: str
    planned: str
    whole: str
    rivals: frozenset[str]  # the names of the run's inputs that begin as `plain` does, without that beginning
    owner: Owner
    source: str

    def numbered(self, number: int) -> str:
        plain, tag = f"{self.plain}_{number}", self.planned.removeprefix(self.plain)
        inputs = {self.plain.casefold() + rest for rest in self.rivals}
        # Another input of the same name numbers its ECGs too, perhaps in another process.
        theirs = {plain.casefold() + rest for rest in self.rivals - {tag, self.whole.removeprefix(self.plain)}}

        def owner(name: str) -> str | None:
            return "" if name.casefold() in inputs else self.owner(name)

        return free_name(plain, plain + tag, theirs, owner, self.source)

    def of_ecgs(self, count: int) -> list[str]:
        return [self.whole] if count == 1 else [self.numbered(number + 1) for number in range(count)]

    def outdated(self, count: int) -> Iterator[str]:
        """This input's own, unchanged results from a run that found another number of ECGs in it."""
        if count > 1 and self.owner(self.whole) == self.source:
            yield self.whole
        number = 1 if count == 1 else count + 1
        while self.owner(name := self.numbered(number)) == self.source:
            yield name
            number += 1


def input_names(paths: Sequence[Path], plain: Sequence[str], owner: Owner, share: slice = slice(None)) -> list[Names]:
    """The `Names` of each path in `share`."""
    planned = planned_names(plain)
    taken = {name.casefold() for name in planned}
    chosen = [
        (stem, name, free_name(stem, name, taken, owner, source := source_id(path)), source)
        for path, stem, name in list(zip(paths, plain, planned, strict=True))[share]
    ]
    in_order, names = sorted(taken), []
    for stem, name, whole, source in chosen:
        start = stem.casefold()
        rivals = (
            other.removeprefix(start)
            for other in in_order[bisect_left(in_order, start) : bisect_left(in_order, start + "`")]
        )
        names.append(Names(stem, name, whole, frozenset(rest for rest in rivals if rest[:1] in "-_"), owner, source))
    return names


def result_owner(out: Path, name: str) -> str | None:
    if not existing_files(out, name):
        return None
    if holds_own_work(out, name):
        return ""
    return stored_summary(out, name).get("source_id")  # None if a job was killed before it wrote the summary
