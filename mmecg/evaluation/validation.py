"""Scoring a model on the validation patients of converted datasets, optionally with changed constants."""

import ast
import copy
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from mmecg.conversion.stored import StoredDataset
from mmecg.errors import InputError
from mmecg.evaluation.ec57 import Counts
from mmecg.evaluation.pooling import ratios
from mmecg.evaluation.predictions import Predictions
from mmecg.evaluation.record_scores import RecordScores
from mmecg.evaluation.stored_records import ScoredStretch, StoredRecord, labelled, pooled, scored, stored_records
from mmecg.evaluation.titles import BEATS, RECORD_FINDINGS
from mmecg.inference.calibration import Calibration, constants_from
from mmecg.inference.holter.rules.values import RuleValues
from mmecg.inference.loading import load_model
from mmecg.inference.model_info import Model
from mmecg.inference.onnx_model import OnnxModel
from mmecg.inference.training_patients import was_trained_on
from mmecg.utils.parallel import map_in_order

PROTOCOL = "literature"
MOST_LEADS = 3  # as `mmecg detect` uses
_ERROR_KINDS = {**BEATS, "af_or_flutter_duration": "seconds of AF", "vt_or_vf_duration": "seconds of VT or VF"}
_ERROR_KINDS |= RECORD_FINDINGS


def parse_constants(pairs: Sequence[str]) -> dict[str, Any]:
    """From `NAME=VALUE`. A list is written with commas, and the names of steps need no quotes."""
    constants = {}
    for name, _, text in (pair.partition("=") for pair in pairs):
        try:
            constants[name] = tuple(filter(None, text.split(","))) if name == "off" else ast.literal_eval(text)
        except (ValueError, SyntaxError) as error:
            raise InputError(
                f"--set {name}={text}: has no number as its value. Write NAME=1.5 or NAME=0,1.5."
            ) from error
    return constants


@dataclass(frozen=True)
class AdjustedModel:
    """A model's name, and values that replace those of its calibration and its rules. Workers open it themselves."""

    name: str
    constants: Mapping[str, Any] = field(default_factory=dict)
    config: str | None = None

    def load(self) -> Model:
        model = copy.copy(load_model(self.name, config=self.config))
        if self.constants and not model.info.is_holter:
            raise InputError(f"{self.name}: is no Holter model, so it has no calibration and no rules to set.")
        is_rule = {item.name for item in fields(RuleValues)}
        rules = {name: value for name, value in self.constants.items() if name in is_rule}
        others = {name: value for name, value in self.constants.items() if name not in is_rule}
        try:
            calibration = constants_from(Calibration, asdict(model.info.calibration) | others)
            model.info = replace(
                model.info, calibration=calibration, rules=constants_from(RuleValues, asdict(model.info.rules) | rules)
            )
        except TypeError as error:
            raise InputError(f"--set: a constant that takes one number was given several ({error}).") from error
        return model

    def usable_jobs(self, jobs: int | None) -> int | None:
        return jobs if isinstance(self.load(), OnnxModel) else 1  # torch does not survive a fork


def open_records(folders: Sequence[Path], split: str, model: Model) -> list[StoredRecord]:
    datasets, spec = [StoredDataset.open(folder) for folder in folders], model.info.spec
    for dataset in datasets:
        if (dataset.spec.trace_hz, dataset.spec.denoiser) != (spec.trace_hz, spec.denoiser):
            raise InputError(
                f"{dataset.folder}: has another rate or another denoiser than the model's training data. "
                f"Convert it with `--trace-hz {spec.trace_hz:g} --denoiser {spec.denoiser}`."
            )
    return stored_records(datasets, split)


def is_seen(record: StoredRecord, model: Model) -> bool:
    lead = record.leads[0]
    return was_trained_on(model.info.trained_on, lead["fs_hz"], lead["record"], lead["patient"])


@dataclass(frozen=True)
class _Scorer:
    model: AdjustedModel
    most_leads: int

    def __call__(self, record: StoredRecord) -> ScoredStretch:
        model = self.model.load()
        return scored(labelled(record.item(min(self.most_leads, model.info.max_leads)), model), PROTOCOL)


def validate(
    model: AdjustedModel, records: Sequence[StoredRecord], most_leads: int, jobs: int | None
) -> tuple[RecordScores, Predictions]:
    stretches = list(map_in_order(_Scorer(model, most_leads).__call__, records, model.usable_jobs(jobs), "Labelling"))
    scores, predictions = pooled(
        stretches, PROTOCOL, ", ".join(sorted({record.dataset.protocol for record in records}))
    )
    loaded = model.load()
    return replace(
        scores, trained_on=sorted({record.leads[0]["record"] for record in records if is_seen(record, loaded)})
    ), predictions


def errors_of(counts: Counts) -> dict[str, int]:
    """A record's false negatives plus false positives of each kind that has any."""
    fractions = ratios(counts)
    wrong = {
        title: round(fractions[key][1] - fractions[key][0])
        for kind, title in _ERROR_KINDS.items()
        if (key := f"{kind}_f1") in fractions
    }
    return {title: count for title, count in wrong.items() if count}
