"""Sampling training examples so that no patient outweighs the others."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from mmecg.records.spans import Array


class PatientSampler:
    """Samples a position, weighting each patient by the square root of their count."""

    def __init__(
        self, patients: Sequence[str], positions: Sequence[Array], weights: Sequence[float] | float = 1
    ) -> None:
        totals: Counter[str] = Counter()
        for patient, in_recording in zip(patients, positions, strict=True):
            totals[patient] += len(in_recording)
        roots = np.sqrt([max(totals[patient], 1) for patient in patients])
        self._positions, self._edges = positions, np.cumsum(np.multiply(weights, list(map(len, positions))) / roots)

    def __bool__(self) -> bool:
        return bool(self._edges.any())

    def draw(self, rng: np.random.Generator) -> tuple[int, float]:
        """The index of a recording, and one of its positions."""
        index = int(np.searchsorted(self._edges, rng.random() * self._edges[-1], side="right"))
        return index, float(rng.choice(self._positions[index]))
