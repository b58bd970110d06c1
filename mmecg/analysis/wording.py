"""A summary in a few words, for the terminal and the notebook."""

from collections.abc import Mapping
from typing import Any

from mmecg.records.episodes import SUSTAINED_S

_NOTABLE_PAUSE_S = 3.0


def duration_text(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.{int(seconds < 10)}f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def class_counts(summary: Mapping[str, Any]) -> str:
    return ", ".join(f"{count:,} {label}" for label, count in summary["counts"].items() if count)


def _rhythm_text(label: str, figures: Mapping[str, Any]) -> str:
    longest, count = duration_text(figures["longest_s"]), figures["count"]
    text = f"{label} for {longest}" if count == 1 else f"{label} {count:,} times, up to {longest}"
    if label == "VT":
        return f"{text} ({'sustained' if figures['longest_s'] >= SUSTAINED_S else 'not sustained'})"
    return f"{text} ({figures['mean_bpm']:.0f} bpm)" if label == "AF" and figures.get("mean_bpm") else text


def findings(summary: Mapping[str, Any]) -> list[str]:
    """Any VF, VT, pause of 3 s or more, and AF."""
    found = []
    for label in ("VF", "VT", "pause", "AF"):
        figures = summary["episodes"][label]
        if not figures or not figures["count"]:
            continue
        if label != "pause":
            found.append(_rhythm_text(label, figures))
        elif figures["longest_s"] >= _NOTABLE_PAUSE_S:
            found.append(f"a pause of {duration_text(figures['longest_s'])}")
    return found
