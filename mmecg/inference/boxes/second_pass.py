"""The compact model's second pass: class probabilities from windows of beats."""

import numpy as np

from mmecg.inference.boxes.features import describe
from mmecg.inference.common.beat_windows import beat_windows, blend_windows
from mmecg.inference.model_info import Model
from mmecg.records.spans import Array


def class_probabilities(times_s: Array, waves: Array, class_scores: Array, model: Model) -> Array:
    """(beats, classes), for the beats of `cut_waves`. Without a second pass, the first's scores stand."""
    if model.info.has_context and len(times_s):
        windows = beat_windows(len(times_s), spread_evenly=True)
        described = [describe(times_s[window], waves[window]) for window in windows]
        channels, features = (np.stack(part) for part in zip(*described, strict=True))
        relabelled = model.relabel(channels, features, class_scores[np.stack(windows)])
        class_scores = blend_windows(len(times_s), windows, relabelled)
    return class_scores / class_scores.sum(axis=1, keepdims=True)
