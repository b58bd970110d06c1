"""`NAME.failed.json`: why the latest run on a recording failed, kept for `mmecg summarize`."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from mmecg.analysis.stored_results import result_ledger, stored_summary
from mmecg.cli.output_names import source_id
from mmecg.errors import InputError
from mmecg.readers.paths import recording_name
from mmecg.utils.files import read_json, write_json
from mmecg.utils.ownership import replaceable_files

FAILURE_SUFFIX = ".failed.json"
_FORMAT = 1


def read_failure(path: Path) -> dict[str, Any] | None:
    """None for any file that is not exactly as `note_failure` writes one."""
    with suppress(InputError):
        failure = read_json(path)
        if isinstance(failure, dict) and set(failure) - {"source_id", "ecg"} == {"format", "record", "error"}:
            return failure
    return None


def latest_failures(folder: Path, results: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Each failure, by the names of the results that an earlier run has left of that ECG, or else by its own.

    The names differ if those results were corrected, or if a file with several ECGs has failed as a whole.
    """
    notes = ((path.name.removesuffix(FAILURE_SUFFIX), read_failure(path)) for path in folder.glob(f"*{FAILURE_SUFFIX}"))
    failures = {name: failure for name, failure in notes if failure}
    by_ecg = {f"{note['source_id']} {note.get('ecg')}": name for name, note in failures.items() if "source_id" in note}
    reruns = {}
    for name in results if by_ecg else ():
        summary = stored_summary(folder, name)
        for ecg in (summary.get("ecg"), None):
            if rerun := by_ecg.get(f"{summary.get('source_id')} {ecg}"):
                reruns[name] = rerun
    own = {name: failures[name] for name in set(failures) - set(reruns.values())}
    return own | {name: failures[rerun] for name, rerun in reruns.items()}


def note_failure(
    out: Path, name: str, recording: Path, message: str, shared: Path | None = None, ecg: int | None = None
) -> None:
    # The rest of a message may quote the file's header, and a folder's name may be a person's.
    cause = re.split(r"['\"(]|\. ", message.partition(": ")[2] or message)[0].strip()
    cause = " ".join(word for word in cause.split() if os.sep not in word)
    with (
        suppress(InputError),  # the message has been shown, and a full disk may be its very cause
        replaceable_files(out, result_ledger(out, name), shared=shared) as scratch,
    ):
        failure = {"format": _FORMAT, "record": recording_name(recording), "error": cause}
        write_json(scratch / f"{name}{FAILURE_SUFFIX}", failure | {"source_id": source_id(recording), "ecg": ecg})


def clear_failure(out: Path, name: str) -> None:
    if (path := out / f"{name}{FAILURE_SUFFIX}").exists() and result_ledger(out, name).may_replace(path):
        path.unlink(missing_ok=True)
