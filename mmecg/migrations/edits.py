"""Edits of formats 1 and 2, which hold the sum of a reviewer's changes and not their steps."""

from collections import defaultdict
from functools import reduce
from typing import Any


def as_steps(edits: dict[str, Any], text: str) -> list[dict[str, Any]]:
    """One step that comes before all others. `report/page/older.js` gives it the same name, from the file's text."""
    by_symbol = defaultdict(list)
    for sample, symbol in edits["beats"].items():
        by_symbol[symbol].append(int(sample))
    digest = reduce(lambda total, letter: (31 * total + ord(letter)) % 2**32, text.strip(), 0)
    step = {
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
    return [step]
