"""Fit how a Holter model joins its two passes, on the validation patients, and print the constants for its config.

It minimises the log-loss, so the scores become chances. It needs what tools/dev/validate.py needs.
"""

import argparse
import warnings
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
from held_out import Case, cases
from scipy import optimize

from mmecg.inference.holter.leads import Leads
from mmecg.inference.holter.memory import normal_beat, normal_candidates
from mmecg.inference.holter.outputs import HolterModel
from mmecg.inference.holter.passes import run_first_pass
from mmecg.inference.holter.second_pass import BeatScores, judge_beats
from mmecg.inference.loading import load_model
from mmecg.inference.model_info import ModelInfo
from mmecg.processing.matching import MATCH_WINDOW_S, match_beats
from mmecg.records.labels import AAMI
from mmecg.records.lead_names import lead_axes
from mmecg.records.spans import Array, within
from mmecg.rendering.trace import prepare_trace
from mmecg.utils.parallel import map_in_order

_UNLABELLED_AF = ("855", "867")  # records of SVDB that look like AF or flutter, so their N and S cannot be told apart
_NOISY_WEIGHT = 0.25  # most recordings are cleaner than those with added noise
_PULL = 30.0  # towards the model's constants, in beats' log-loss: there are few patients


@dataclass(frozen=True)
class _BothPasses:
    model: str

    def __call__(self, case: Case) -> tuple[Array, ...]:
        """For each candidate: both passes' outputs, what it may truly be, and how much it counts."""
        model, records = cast(HolterModel, load_model(self.model)), case.leads()
        leads = Leads.of([prepare_trace(record.signal, record.fs_hz, model.info.spec) for record in records])
        first, cut = run_first_pass(leads, model)
        axes = lead_axes([record.lead for record in records])[leads.used]
        logits = judge_beats(cut, normal_beat(*normal_candidates(first, cut)[:2]), axes, model).logits
        samples, outcomes = (
            first.candidates.centre * records[0].fs_hz / model.info.spec.trace_hz,
            np.eye(len(AAMI.classes) + 1),
        )
        truth, weight = (
            outcomes[np.full(len(samples), -1)],
            np.full(len(samples), 1 if case.snr_db is None else _NOISY_WEIGHT),
        )
        if case.stored["whole_label"]:
            truth += outcomes[0]  # in a normal recording
        else:
            reference = case.references()[0]
            true, found = match_beats(reference.beats.sample, samples, MATCH_WINDOW_S * records[0].fs_hz)
            truth[found] = outcomes[AAMI.indices(reference.beats.label[true])]
            weight = weight * ~within(samples, reference.unscored)
            truth[within(samples, reference.spans("AF")) & (truth[:, 0] > 0), 1] = 1  # S becomes N in AF
            if case.name in _UNLABELLED_AF:
                truth[truth[:, :2].any(axis=1), :2] = 1
        return logits, cut.class_scores, truth, weight


def _with_constants(info: ModelInfo, constants: Array) -> ModelInfo:
    values = tuple(constants.tolist())
    fitted: dict[str, Any] = {
        "class_weights": values[:2],
        "beat_weights": values[2:5],
        "class_bias": (0.0, *values[6:]),
    }
    return replace(info, calibration=replace(info.calibration, beat_bias=values[5], **fitted))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", help="an .onnx file or a checkpoint, with the AAMI classes")
    parser.add_argument("--jobs", type=int, help="processes (default: one for each core)")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    name = arguments.model
    chosen = [
        case
        for database in ("mitdb", "svdb", "qtdb")
        for every in (False, True)
        for case in cases(database, "val", name, every)
    ]
    chosen += [
        *cases("mitdb", "val", name, snr_db=6),
        *(case for case in cases("cinc2017", "val", name) if case.stored["whole_label"] == "N"),
    ]
    outputs = map_in_order(_BothPasses(name), chosen, arguments.jobs, "Labelling")
    logits, class_scores, truth, weight = map(np.concatenate, zip(*outputs, strict=True))
    info = load_model(name).info
    earlier = info.calibration
    start = np.array(
        [
            *earlier.class_weights,
            *earlier.beat_weights,
            earlier.beat_bias,
            *(earlier.class_bias or np.zeros(len(info.classes)))[1:],
        ]
    )

    def log_loss(constants: Array) -> float:
        beat_scores = BeatScores.of(logits, class_scores, _with_constants(info, constants))
        chances = np.c_[beat_scores.classes * beat_scores.beat[:, None], 1 - beat_scores.beat]
        return float(-weight @ np.log((chances * truth).sum(axis=1) + 1e-3))

    best = optimize.minimize(
        lambda constants: log_loss(constants) + _PULL * np.sum((constants - start) ** 2),
        start,
        method="L-BFGS-B",
        options={"maxiter": 25, "eps": 1e-4},
    )
    fitted = _with_constants(info, best.x.round(2)).calibration
    before, after = (1000 * log_loss(constants) / weight.sum() for constants in (start, best.x))
    print(f"Log-loss in 1,000 beats: {before:.1f}, then {after:.1f}")
    for constant in ("class_weights", "class_bias", "beat_weights", "beat_bias"):
        print(f"{constant}={getattr(fitted, constant)},")


if __name__ == "__main__":
    main()
