"""Comparing the shapes of waves."""

import numpy as np

from mmecg.records.spans import Array


def row_means(waves: Array) -> Array:
    """Along the last axis. It is so short that `mean` takes several times as long."""
    return np.einsum("...s->...", waves) / waves.shape[-1]


def unit_waves(waves: Array) -> Array:
    """With a mean of 0 and a length of 1 along the last axis, so that a dot product is a correlation."""
    centred = waves - row_means(waves)[..., None]
    return centred / (np.sqrt(np.einsum("...s,...s->...", centred, centred))[..., None] + 1e-4)
