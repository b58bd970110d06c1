"""`predictions.npz` of format 1, which has only the true class and the class scores of each beat."""

import numpy as np

from mmecg.records.spans import Array


def upgraded_predictions(stored: dict[str, Array]) -> dict[str, Array]:
    if stored["format"] != 1:
        return stored
    class_scores = stored["class_scores"]
    score, unknown = class_scores.sum(axis=1), np.full(len(class_scores), "")
    if not stored["score_threshold"] and np.allclose(score, 1, atol=0.01):  # a classifier doubts only the class
        score = class_scores.max(axis=1)
    origin = {"record": unknown, "patient": unknown, "sample": np.full(len(score), -1)}
    return stored | origin | {"called": class_scores.argmax(axis=1), "score": score}
