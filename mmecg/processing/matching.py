"""Pairing reference beats with detected ones, as EC57's `bxb` does."""

import math

import numpy as np

from mmecg.records.spans import Array

MATCH_WINDOW_S = 0.15


def match_beats(reference: Array, test: Array, window: float) -> tuple[Array, Array]:
    """Indices of the pairs in two sorted lists of times that lie within `window` of each other."""
    ref, other = [*reference.tolist(), math.inf, math.inf], [*test.tolist(), math.inf, math.inf]
    pairs = []
    i = j = 0
    while i < len(reference) and j < len(test):
        test_first = other[j] < ref[i]
        early, after_early = other[j : j + 2] if test_first else ref[i : i + 2]
        late, after_late = ref[i : i + 2] if test_first else other[j : j + 2]
        rival = abs(late - after_early)
        if late - early <= window and (late - early < rival or abs(after_late - after_early) < rival):
            pairs.append((i, j))
            i, j = i + 1, j + 1
        elif test_first:
            j += 1
        else:
            i += 1
    paired = np.array(pairs, dtype=np.intp).reshape(-1, 2)
    return paired[:, 0], paired[:, 1]
