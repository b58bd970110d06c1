"""Results of earlier releases. They lack some keys and tables, and keep their checksums in the summary."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from mmecg.analysis.beat_rhythms import BEAT_RHYTHM_LABELS, episodes_from_beats
from mmecg.errors import InputError
from mmecg.records.episodes import Episodes
from mmecg.records.record import Beats
from mmecg.records.spans import Array
from mmecg.utils.files import read_json
from mmecg.utils.ownership import Ledger, checksum

_SUMMARY, _FAILURE = ".summary.json", ".failed.json"
_FIRST_FORMATS = {".waves.csv": 2, ".pwaves.csv": 3}


def upgraded_summary(summary: Mapping[str, Any]) -> dict[str, Any]:
    """With the keys that say what was labelled and how. Its format and its figures stay as they are."""
    added: dict[str, Any] = {"limits": {}, "page": None, "start_time_s": None}
    if summary["format"] == 1:
        added |= {"leads": [summary["lead"]], "samples": round(summary["duration_s"] * summary["fs_hz"])}
        added["episodes"] = {label: {"count": None} for label in (*BEAT_RHYTHM_LABELS, "unreadable")}
    return added | dict(summary)


def unwritten_episodes(summary: Mapping[str, Any], beats: Beats, unreadable: Array) -> Episodes | None:
    """Those of format 1, which has no table of them. None for any other format."""
    if summary["format"] > 1:
        return None
    return episodes_from_beats(beats, Episodes.over(unreadable, "unreadable"), summary["fs_hz"])


def may_lack(summary: Mapping[str, Any], table_suffix: str) -> bool:
    """Whether this format came before that table."""
    return bool(summary["format"] < _FIRST_FORMATS[table_suffix])


def has_outdated_figures(summary: Mapping[str, Any]) -> bool:
    """Whether an earlier release worked out its figures, by other definitions."""
    return bool(summary["format"] < 3 or "checksums" in summary)


def kept_unreadable_time(summary: Mapping[str, Any], has_changed_episodes: bool) -> bool:
    """Whether a corrected summary still has the model's own unreadable time.

    Only a release that counted no `label_sources` left it so, and only if the episodes were not corrected.
    """
    return "label_sources" not in summary and not has_changed_episodes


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
