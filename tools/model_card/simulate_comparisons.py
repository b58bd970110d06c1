"""Prints how often `mmecg compare` calls two equally good models different. It should be about 5 %."""

import json
from pathlib import Path

import numpy as np

from mmecg.evaluation.paired_test import paired_difference
from mmecg.evaluation.pooling import patient_weights
from mmecg.records.spans import Array

_CHANCES_OF_A_FALSE_BEAT = 100  # for each patient
# Spreads of the log-odds of an error.
_PATIENT_SD, _MODEL_SD, _RUN_SD = 1.0, 0.5, 0.3


def share_significant(beats: Array, seeds: int, seed_sd: float, trials: int, advantage: float = 0) -> float:
    """In percent, for the F1 of a class with so many `beats` for each patient.

    Each patient is hard or easy, each model suits some patients better, and each seed is better or worse on all.
    """
    rng, weights, significant = np.random.default_rng(0), patient_weights(len(beats)), 0

    def f1(log_odds: Array) -> Array:
        log_odds = log_odds + rng.normal(0, _MODEL_SD, (2, 1, len(beats))) + rng.normal(0, seed_sd, (2, seeds, 1))
        chances = 1 / (1 + np.exp(-log_odds - rng.normal(0, _RUN_SD, log_odds.shape)))
        missed, false = rng.binomial(beats, chances[0]), rng.binomial(_CHANCES_OF_A_FALSE_BEAT, chances[1])
        return 2 * (beats - missed) @ weights.T / ((2 * beats - missed + false) @ weights.T)

    for _ in range(trials):
        hardness = rng.normal(-2.5, _PATIENT_SD, (2, 1, len(beats)))
        difference = paired_difference(f1(hardness), f1(hardness - advantage), int(np.count_nonzero(beats)))
        significant += bool(difference and difference.p is not None and difference.p < 0.05)
    return 100 * significant / trials


def main() -> None:
    ds2 = json.loads((Path(__file__).parents[2] / "docs/model_counts.json").read_text())["default, DS2, one"].values()
    test_sets = {
        f"DS2, {name} beats": [record[f"{kind}_se"][1] for record in ds2]
        for name, kind in (("V", "veb"), ("S", "sveb"))
    }
    test_sets |= {f"{count} patients with 100 beats each": [100] * count for count in (8, 50)}
    print("| Test set | One run each | 2 seeds | 3 seeds | 5 seeds |\n| --- | --- | --- | --- | --- |")
    for title, beats in test_sets.items():
        shares = [share_significant(np.array(beats, int), seeds, 0.3 * (seeds > 1), 2000) for seeds in (1, 2, 3, 5)]
        print(f"| {title} | {' | '.join(f'{share:.1f} %' for share in shares)} |")


if __name__ == "__main__":
    main()
