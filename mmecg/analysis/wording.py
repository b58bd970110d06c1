"""A summary in a few words, for the terminal and the notebook."""

from collections.abc import Mapping
from typing import Any

from mmecg.records.episode_kinds import EPISODE_KINDS
from mmecg.records.episodes import SUSTAINED_S, THROUGHOUT_PERCENT
from mmecg.records.labels import TYPE_NAMES

_NOTABLE_PAUSE_S = 3.0
_NOTABLE_BURDEN_PERCENT = 25


def beat_text(label: str, symbol: str) -> str:
    return label if symbol == label else f"{label} ({symbol})"


def duration_text(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.{int(seconds < 10)}f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def class_counts(summary: Mapping[str, Any]) -> str:
    return ", ".join(f"{count:,} {label}" for label, count in summary["counts"].items() if count)


def page_text(facts: Mapping[str, Any]) -> str:
    speed, gain = (" assumed" * (facts[f"{name}_from"] == "assumed") for name in ("speed", "gain"))
    layout = "one lead in rows" if facts["layout"] == "rows" else f"layout {facts['layout']}"
    return f"{layout}, {facts['speed_mm_s']:g} mm/s{speed}, {facts['gain_mm_mv']:g} mm/mV{gain}"


def _rhythm_text(label: str, figures: Mapping[str, Any]) -> str:
    longest, count = duration_text(figures["longest_s"]), figures["count"]
    name = EPISODE_KINDS[label].word or label
    text = f"{name} for {longest}" if count == 1 else f"{name} {count:,} times, up to {longest}"
    if label == "VT":
        brief = "throughout" if count == 1 and figures["burden_percent"] >= THROUGHOUT_PERCENT else "not sustained"
        return f"{text} ({'sustained' if figures['longest_s'] >= SUSTAINED_S else brief})"
    has_rate = EPISODE_KINDS[label].printed_rate and figures["mean_bpm"]
    return f"{text} ({figures['mean_bpm']:.0f} bpm)" if has_rate else text


def findings(summary: Mapping[str, Any]) -> list[str]:
    """The findings in words, with the most serious first."""
    found = []
    for label, kind in EPISODE_KINDS.items():
        figures = summary["episodes"].get(label)
        if not figures or not figures["count"] or kind.printed == "never":
            continue
        if kind.printed == "common" and figures["burden_percent"] < _NOTABLE_BURDEN_PERCENT:
            continue
        if label != "pause":
            found.append(_rhythm_text(label, figures))
        elif figures["longest_s"] >= _NOTABLE_PAUSE_S:
            found.append(f"a pause of {duration_text(figures['longest_s'])}")
    symbols = summary["symbols"]
    is_common = {symbol: 100 * count > _NOTABLE_BURDEN_PERCENT * summary["beats"] for symbol, count in symbols.items()}
    return found + [TYPE_NAMES[symbol] for symbol in "LRB" if is_common.get(symbol)]
