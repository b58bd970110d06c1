"""Writing printed ECGs as WFDB records."""

import hashlib
import os
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np

from mmecg.analysis.wording import page_text
from mmecg.cli.outcomes import PROCESS_DIED, Outcome
from mmecg.cli.output_names import MAX_STEM_BYTES, Names, input_names
from mmecg.errors import InputError
from mmecg.readers.paths import is_page, pages_in
from mmecg.readers.reading import ecgs_in
from mmecg.records.channels import Contents
from mmecg.records.page_layouts import PageOptions
from mmecg.utils.ownership import Ledger, replaceable_files
from mmecg.utils.parallel import map_isolated

_STEPS_PER_MV, _MISSING = 1000, -(2**15)
_SOURCE_LINE = "# Source ID: "


def _record_name(path: Path) -> str:
    """WFDB allows only ASCII letters, digits, hyphens and underscores. A hash stands for other letters."""
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", path.stem) if not unicodedata.combining(letter))
    name = re.sub(r"[^\w-]", "_", plain, flags=re.ASCII)[:MAX_STEM_BYTES]
    if plain.isascii():
        return name
    return f"{name.strip('_') or 'ecg'}_{hashlib.sha256(os.fsencode(plain)).hexdigest()[:6]}"


def _record_files(out: Path, name: str) -> list[Path]:
    return [out / f"{name}{suffix}" for suffix in (".hea", ".dat")]


def _record_owner(out: Path, name: str) -> str | None:
    header, samples = _record_files(out, name)
    if not (os.path.lexists(header) or os.path.lexists(samples)):
        return None
    ledger = Ledger(out)
    if not (ledger.may_replace(header) and ledger.may_replace(samples)):
        return ""
    return header.read_text(encoding="ascii").partition(_SOURCE_LINE)[2].strip() if header.exists() else None


@dataclass(frozen=True)
class _Job:
    path: Path
    out: Path
    names: Names
    options: PageOptions

    def run(self) -> list[Outcome]:
        try:
            return self._write_all()
        except InputError as error:
            return [Outcome(str(error), failed=True)]
        except Exception as error:  # one bad picture must not stop the rest
            return [Outcome(f"{self.path}: could not be read ({error!r}). Please report this.", failed=True)]

    def died(self) -> list[Outcome]:
        return [Outcome(f"{self.path}: {PROCESS_DIED}", failed=True)]

    def _write_all(self) -> list[Outcome]:
        if self.path.is_file() and not is_page(self.path):
            raise InputError(f"{self.path}: is no PDF and no picture. `mmecg detect` reads a recording as it is.")
        ecgs = ecgs_in(self.path, None, self.options)
        outcomes = list(map(self._write, self.names.of_ecgs(len(ecgs)), ecgs))
        for name in self.names.outdated(len(ecgs)):
            for file in _record_files(self.out, name):
                file.unlink(missing_ok=True)
        return outcomes

    def _write(self, name: str, contents: Contents) -> Outcome:
        channels, facts = contents.channels, contents.printout.facts
        steps = np.stack([channel.samples(0, channel.length) for channel in channels], axis=1) * _STEPS_PER_MV
        digital = np.nan_to_num(steps.clip(_MISSING + 1, -_MISSING - 1).round(), nan=_MISSING).astype("<i2")
        lines = [f"{name} {len(channels)} {channels[0].fs_hz:g} {len(digital)}"]
        for channel, samples in zip(channels, digital.T, strict=True):
            lines.append(
                f"{name}.dat 16 {_STEPS_PER_MV}(0)/mV 16 0 {samples[0]} {samples.sum(dtype=np.int16)} 0 {channel.title}"
            )
        lines += [f"# Digitised by mmecg: {page_text(facts)}", *(f"# {warning}" for warning in contents.warnings)]
        lines.append(_SOURCE_LINE + self.names.source)
        with replaceable_files(self.out) as scratch:
            digital.tofile(scratch / f"{name}.dat")
            (scratch / f"{name}.hea").write_text("\n".join(lines) + "\n", encoding="ascii", errors="replace")
        leads = f"{len(channels)} lead{'s' * (len(channels) > 1)} over {len(digital) / channels[0].fs_hz:.1f} s"
        warnings = [f"{self.path}: {warning}" for warning in contents.warnings]
        return Outcome(f"{self.path}: {leads} ({page_text(facts)}) -> {self.out / name}.*", warnings=warnings)


def digitize_files(
    inputs: Sequence[Path], out: Path, options: PageOptions, recursive: bool, jobs: int | None
) -> Iterator[Outcome]:
    paths: dict[Path, Path] = {}
    for given in inputs:
        if not (found := pages_in(given, recursive) if given.is_dir() else [given]):
            yield Outcome(f"{given}: holds no PDF and no picture. Check the path.", failed=True)
        paths |= {path.resolve(): path for path in found}
    files = list(paths.values())
    names = input_names(files, list(map(_record_name, files)), partial(_record_owner, out))
    work = [_Job(path, out, its_names, options) for path, its_names in zip(files, names, strict=True)]
    yield from chain.from_iterable(map_isolated(_Job.run, work, jobs, "Digitising", _Job.died))
