"""`NAME.failed.json`: why a recording has no results, kept for `mmecg summarize`."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from mmecg.analysis.stored_results import result_ledger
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
        if isinstance(failure, dict) and set(failure) == {"format", "record", "error"}:
            return failure
    return None


def note_failure(out: Path, name: str, recording: Path, message: str, shared: Path | None = None) -> None:
    # The rest of a message may quote the file's header, and a folder's name may be a person's.
    cause = re.split(r"['\"(]|\. ", message.partition(": ")[2] or message)[0].strip()
    cause = " ".join(word for word in cause.split() if os.sep not in word)
    with (
        suppress(InputError),  # the message has been shown, and a full disk may be its very cause
        replaceable_files(out, result_ledger(out, name), shared=shared) as scratch,
    ):
        failure = {"format": _FORMAT, "record": recording_name(recording), "error": cause}
        write_json(scratch / f"{name}{FAILURE_SUFFIX}", failure)


def clear_failure(out: Path, name: str) -> None:
    if (path := out / f"{name}{FAILURE_SUFFIX}").exists() and result_ledger(out, name).may_replace(path):
        path.unlink(missing_ok=True)
