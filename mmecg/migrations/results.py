"""Results of releases 0.2 and 0.3, which kept their checksums in the summary."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from mmecg.errors import InputError
from mmecg.utils.files import read_json
from mmecg.utils.ownership import Ledger, checksum

_SUMMARY, _FAILURE = ".summary.json", ".failed.json"


def add_released_checksums(ledger: Ledger, name: str, summary: Mapping[str, Any]) -> None:
    """Let a ledger cover the files that those releases wrote."""
    if isinstance(checksums := summary.get("checksums"), dict):
        for suffix, digest in checksums.items():
            ledger.checksums.setdefault(suffix, {str(digest)})
        # The summary's own checksum was of its content, without the checksums.
        content = json.dumps({key: value for key, value in summary.items() if key != "checksums"}, sort_keys=True)
        if checksums.get(_SUMMARY) == hashlib.sha256(content.encode()).hexdigest():
            ledger.checksums[_SUMMARY].add(checksum(Path(ledger.folder, name + _SUMMARY)))
    # They stored no checksum of a failure, which holds nothing but an error message.
    if _FAILURE not in ledger.checksums and (path := Path(ledger.folder, name + _FAILURE)).is_file():
        with suppress(InputError, TypeError):
            if set(read_json(path)) == {"format", "record", "error"}:
                ledger.checksums[_FAILURE].add(checksum(path))
