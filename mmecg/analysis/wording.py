"""A summary in a few words, for the terminal and the notebook."""

from collections.abc import Mapping
from typing import Any

_NOTABLE_PAUSE_S = 3.0


def duration_text(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.{int(seconds < 10)}f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def class_counts(summary: Mapping[str, Any]) -> str:
    return ", ".join(f"{count:,} {label}" for label, count in summary["counts"].items() if count)


def findings(summary: Mapping[str, Any]) -> list[str]:
    """Any VF, VT, pause of 3 s or more, and AF."""
    found = []
    for label in ("VF", "VT", "pause", "AF"):
        figures = summary["episodes"][label]
        if not figures or not figures["count"]:
            continue
        longest = duration_text(figures["longest_s"])
        if label != "pause":
            found.append(
                f"{label} for {longest}"
                if figures["count"] == 1
                else f"{label} {figures['count']:,} times, up to {longest}"
            )
        elif figures["longest_s"] >= _NOTABLE_PAUSE_S:
            found.append(f"a pause of {longest}")
    return found
