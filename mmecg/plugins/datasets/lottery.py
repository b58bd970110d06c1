"""Drawing training examples so that no patient drowns the others."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from mmecg.records.spans import Array


class Lottery:
    """Draws a recording and one of its tickets. A patient's share grows with the square root of their tickets."""

    def __init__(self, patients: Sequence[str], tickets: Sequence[Array], weights: Sequence[float] | float = 1) -> None:
        totals: Counter[str] = Counter()
        for patient, own in zip(patients, tickets, strict=True):
            totals[patient] += len(own)
        roots = np.sqrt([max(totals[patient], 1) for patient in patients])
        self._tickets, self._edges = tickets, np.cumsum(np.multiply(weights, list(map(len, tickets))) / roots)

    def __bool__(self) -> bool:
        return bool(self._edges.any())

    def draw(self, rng: np.random.Generator) -> tuple[int, float]:
        index = int(np.searchsorted(self._edges, rng.random() * self._edges[-1], side="right"))
        return index, float(rng.choice(self._tickets[index]))
