"""Each rule of `default` acts on a recording, and a model carries its rules."""

import copy
import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from rule_recordings import FS, RATES_HZ, RECORDINGS

import mmecg
from mmecg.inference.calibration import constants_from
from mmecg.inference.holter.rules.order import STEP_NAMES
from mmecg.inference.holter.rules.values import RuleValues
from mmecg.inference.loading import load_model
from mmecg.inference.model_info import ModelInfo
from mmecg.inference.recording import analyse_recording
from mmecg.migrations.models import upgrade_checkpoint
from mmecg.utils.config_text import assigned_value

REACHED_IN = {
    "faint noise": ["faint_noise_as_quiet"],
    "noisy pause": ["drop_doubtful_candidates", "reject_artefacts"],
    "lasting VT": ["confirm_vt", "rule_out_p_waves", "give_types"],
    "VF": ["find_ventricular", "tell_vt_from_vf"],
    "faint waves": ["require_oscillation"],
    "movement": ["reject_random_waves"],
    "brushing": ["reject_af_in_motion"],
    "hard brushing": ["reject_vf_over_beats"],
    "hum": ["find_hum"],
    "dropout": ["find_dropouts"],
    "aliased hum": ["drop_candidates_in_hum"],
    "burst": ["doubt_buried_beats"],
    "lead off": ["find_lost_contact"],
    "interrupted VT": ["bridge_interruptions"],
    "noise": ["find_noise"],
    "gaps": ["align_marks", "find_overloads", "find_silences", "find_missed_complexes", "find_disturbed_gaps"],
    "flutter into AF": ["find_af", "extend_af_over_flutter", "reconcile_labels_with_episodes", "find_flutter"],
    "2:1 block": ["find_p_waves", "find_av_block"],
    "long PR": ["find_first_degree"],
    "lasting SVT": ["continue_runs"],
    "exercise": ["follow_sinus_rate"],
}
# These rules correct errors that the model makes on the synthetic recordings only if it leans towards S.
BIASED = dict.fromkeys(("continue_runs", "follow_sinus_rate"), (0, 5, 1.7, 2.1, -0.4))


@cache
def labels(name, off=(), **calibration):
    model = copy.copy(load_model("default"))
    constants = {
        "rules": replace(model.info.rules, off=off),
        "calibration": replace(model.info.calibration, **calibration),
    }
    model.info = replace(model.info, **constants)
    analysis = analyse_recording(mmecg.Record(RECORDINGS[name](), RATES_HZ.get(name, FS)).single_leads(), model, "")
    beats, episodes = analysis.beats, analysis.episodes
    parts = (
        beats.sample,
        beats.symbol,
        beats.score,
        episodes.spans(),
        episodes.label,
        np.isnan(analysis.waves.table()),
    )
    return [part.tolist() for part in parts]


# `default` has no conduction outputs, so test_atrial_rules.py tests that step.
@pytest.mark.parametrize("step", [name for name in STEP_NAMES if name != "find_preexcitation"])
def test_leaving_out_a_step_changes_the_labels(step):
    (name,) = (name for name, steps in REACHED_IN.items() if step in steps)
    calibration = {"class_bias": BIASED[step]} if step in BIASED else {}
    assert labels(name, off=(step,), **calibration) != labels(name, **calibration)


@pytest.mark.parametrize("name", ["held", "clipped"])
def test_one_step_finds_every_kind_of_held_signal(name):
    assert labels(name, off=("find_dropouts",)) != labels(name)


def test_a_stored_model_may_name_a_step_that_is_gone():
    rules = {"off": ("extend_vt_over_runs", "find_af")}
    stored = load_model("default").info.to_dict() | {"format": 3, "rules": rules}
    assert ModelInfo.from_dict(stored, "").rules.off == ("find_af",)
    model = {"type": "HolterRCNN", "test_cfg": {"rules": rules}}
    upgrade_checkpoint({"meta": (meta := {"cfg": f"model = {model!r}", "dataset_meta": {"mmecg": {"format": 3}}})})
    assert assigned_value(meta["cfg"], "model")["test_cfg"]["rules"] == {"off": ["find_af"]}


def test_rules_travel_with_a_model_and_are_checked():
    info = replace(load_model("default").info, rules=RuleValues(off=("find_af",), min_run_beats=9))
    assert ModelInfo.from_dict(json.loads(json.dumps(info.to_dict())), "") == info
    with pytest.raises(mmecg.InputError, match="no 'min_beats' in the model's rules"):
        constants_from(RuleValues, {"min_beats": 3})
    with pytest.raises(mmecg.InputError, match="no step 'find_fa'"):
        labels("gaps", off=("find_fa",))
