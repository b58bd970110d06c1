"""Edits of formats 1 and 2, which hold the sum of a reviewer's changes and not their steps."""

from collections import defaultdict
from collections.abc import Collection
from functools import reduce
from pathlib import Path
from typing import Any

_UPGRADED_FORMAT = 3


def _as_step(edits: dict[str, Any], text: str) -> dict[str, Any]:
    """One step that comes before all others. `page_edits.js` gives it the same name, from the file's text."""
    by_symbol = defaultdict(list)
    for sample, symbol in edits["beats"].items():
        by_symbol[symbol].append(int(sample))
    digest = reduce(lambda total, letter: (31 * total + ord(letter)) % 2**32, text.strip(), 0)
    return {
        "id": f"0-{digest}",
        "rebuilds": 0,
        "beats": [{"symbol": key, "source": "reviewer", "score": 1, "samples": at} for key, at in by_symbol.items()],
        "pWaves": edits.get("pWaves", {}),
        "episodes": [
            {"layer": layer, "on": True, **episode}
            for layer, key in (("dismissed", "removed"), ("drawn", "added"))
            for episode in edits[key]
        ],
    }


def upgraded_edits(
    edits: dict[str, Any], text: str, path: Path, applied: Collection[str], corrected_at_s: float
) -> tuple[dict[str, Any], list[str]]:
    """The edits in today's format, and warnings. `applied` names the steps that the results have.

    Those releases applied edits through the tables. So a file from before `corrected_at_s` may already be in the
    results, and its step is left out.
    """
    if edits["format"] >= _UPGRADED_FORMAT:
        return edits, []
    step = _as_step(edits, text)
    if step["id"] in applied or path.stat().st_mtime >= corrected_at_s:
        return edits | {"steps": [step]}, []
    return edits | {"steps": []}, [f"{path}: is older than the corrected results. To apply it, name it with --edits."]
