"""Fitting the weights that combine a Holter model's two passes, by minimising the log-loss."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
from scipy import optimize

from mmecg.evaluation.record_counts import annotations_of
from mmecg.evaluation.stored_records import StoredRecord, traces_of
from mmecg.evaluation.validation import MOST_LEADS, AdjustedModel
from mmecg.inference.holter.leads import Leads
from mmecg.inference.holter.memory import normal_beat, normal_candidates
from mmecg.inference.holter.outputs import HolterModel
from mmecg.inference.holter.passes import run_first_pass
from mmecg.inference.holter.second_pass import BeatScores, judge_beats
from mmecg.inference.model_info import ModelInfo
from mmecg.processing.matching import MATCH_WINDOW_S, match_beats
from mmecg.records.labels import class_letters
from mmecg.records.lead_names import lead_axes
from mmecg.records.spans import Array, within
from mmecg.utils.parallel import map_in_order

_PULL = 30.0  # towards the model's own constants, in beats' log-loss, since there are few patients
MIN_BEATS = 100


@dataclass(frozen=True)
class _BothPasses:
    model: AdjustedModel

    def __call__(self, case: tuple[StoredRecord, int]) -> tuple[Array, Array, Array]:
        """For each scored candidate: the outputs of both passes, and a mask of what it may be. The last is no beat."""
        model, item = cast(HolterModel, self.model.load()), case[0].item(case[1])
        traces, fs_hz = traces_of(item), item["fs_hz"]
        leads = Leads.of(list(traces.values()))
        first, cut = run_first_pass(leads, model)
        scores = judge_beats(
            cut, normal_beat(*normal_candidates(first, cut)[:2]), lead_axes(list(traces))[leads.used], model
        )
        reference, _ = annotations_of(item["trace"], fs_hz)
        samples = first.candidates.centre * fs_hz / model.info.spec.trace_hz
        true, found = match_beats(reference.beats.sample, samples, MATCH_WINDOW_S * fs_hz)
        letters = np.full(len(samples), "-")
        letters[found] = class_letters(reference.beats.label[true])
        allowed = letters[:, None] == np.append(class_letters(np.array(model.info.classes)), "-")
        # In AF an S beat is reported as N, and many databases do not label their AF.
        in_af = within(samples, reference.spans("AF")) | (scores.af_odds > 0)
        allowed[in_af & np.isin(letters, ["N", "S"]), :-1] |= model.info.columns_of("N") | model.info.columns_of("S")
        kept = allowed.any(axis=1) & ~within(samples, reference.unscored)
        return scores.logits[kept], cut.class_scores[kept], allowed[kept]


def _named(constants: Array) -> dict[str, Any]:
    values = tuple(constants.tolist())
    return {
        "class_weights": values[:2],
        "beat_weights": values[2:5],
        "beat_bias": values[5],
        "class_bias": (0.0, *values[6:]),
    }


def _in_a_row(info: ModelInfo) -> Array:
    calibration = info.calibration
    bias = np.array(calibration.class_bias or np.zeros(len(info.classes)))
    return np.r_[calibration.class_weights, calibration.beat_weights, calibration.beat_bias, bias[1:] - bias[0]]


@dataclass(frozen=True)
class Fit:
    constants: dict[str, Any]
    candidates: int
    log_loss: tuple[float, float]  # for each candidate, before and after


def fit_calibration(model: AdjustedModel, records: Sequence[StoredRecord], jobs: int | None) -> Fit | None:
    """Each record counts on its first lead, and again on its first three if it has more. None for too few beats."""
    info = model.load().info
    with_beats = [record for record in records if not record.leads[0]["whole_label"]]
    cases = [(record, count) for record in with_beats for count in sorted({1, min(len(record.leads), MOST_LEADS)})]
    outputs = map_in_order(_BothPasses(model).__call__, cases, model.usable_jobs(jobs), "Labelling")
    parts = list(outputs)
    if sum(allowed[:, :-1].any(axis=1).sum() for _, _, allowed in parts) < MIN_BEATS:
        return None
    logits, class_scores, allowed = map(np.concatenate, zip(*parts, strict=True))

    def log_loss(constants: Array) -> float:
        scores = BeatScores.of(
            logits, class_scores, replace(info, calibration=replace(info.calibration, **_named(constants)))
        )
        chances = np.c_[scores.classes * scores.beat[:, None], 1 - scores.beat]
        return float(-np.log((chances * allowed).sum(axis=1).clip(0, 1) * 0.999 + 1e-3).sum())

    start = _in_a_row(info)
    best = optimize.minimize(
        lambda constants: log_loss(constants) + _PULL * np.sum((constants - start) ** 2),
        start,
        method="L-BFGS-B",
        options={"maxiter": 25, "eps": 1e-4},
    ).x.round(2)
    return Fit(_named(best), len(allowed), (log_loss(start) / len(allowed), log_loss(best) / len(allowed)))
