"""`default-2` gives all that it gave when it was released, on recordings that reach each of its rules."""

import copy
import json
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pytest
from rule_recordings import FS, RECORDINGS, STREAMED, from_file, from_stream, outputs

import mmecg
from mmecg.inference.calibration import rules_from
from mmecg.inference.holter.rules.order import FOR_THE_ATRIA, STEP_NAMES
from mmecg.inference.holter.rules.values import BasicRuleValues, RuleValues
from mmecg.inference.loading import load_model
from mmecg.inference.model_info import ModelInfo
from mmecg.inference.recording import analyse_recording
from mmecg.inference.shipped import rules_of_format_2

RELEASED = np.load(Path(__file__).parent / "default-2-outputs.npz")  # never regenerated
REACHED_IN = {
    "faint noise": ["faint_noise_as_quiet"],
    "noisy pause": ["drop_doubtful_candidates", "reject_artefacts"],
    "resuscitation": ["find_ventricular", "bridge_interruptions", "tell_vt_from_vf", "align_marks"],
    "noise": ["find_noise"],
    "gaps": ["find_overloads", "find_silences", "find_missed_complexes", "find_disturbed_gaps"],
    "flutter into AF": ["find_af", "extend_af_over_flutter", "reconcile_labels_with_episodes", "rule_out_p_waves"],
    "lasting SVT": ["continue_runs"],
    "exercise": ["follow_sinus_rate"],
}


def differences(found, name, way="file"):
    """Processors round differently, by up to a sample and a hundredth of a score."""

    def is_same(key, now, then):
        if now.shape != then.shape or now.dtype.kind == "U":
            return np.array_equal(now, then)
        return np.allclose(now, then, rtol=0, atol=0.01 if "score" in key else 1, equal_nan=True)

    assert np.array_equal(found.pop("beats.symbol"), found["beats.label"])
    return [key for key, now in found.items() if not is_same(key, now, RELEASED[f"{name}/{way}/{key}"])]


def with_rules(name, **changes):
    model = copy.copy(load_model("default-2"))
    model.info = replace(model.info, rules=replace(model.info.rules, **changes))
    analysis = analyse_recording(mmecg.Record(RECORDINGS[name](), FS).single_leads(), model, "")
    return outputs(analysis.beats, analysis.episodes, analysis.waves)


@pytest.mark.parametrize("name", RECORDINGS)
def test_a_file_gives_the_released_output(name):
    assert differences(from_file(name), name) == []


@pytest.mark.parametrize("name", STREAMED)
def test_a_stream_gives_the_released_output(name):
    assert differences(from_stream(name), name, "stream") == []


@pytest.mark.parametrize("step", [step for steps in REACHED_IN.values() for step in steps])
def test_the_pins_notice_when_a_step_is_left_out(step):
    name = next(name for name, steps in REACHED_IN.items() if step in steps)
    assert differences(with_rules(name, off=(step,)), name)


def test_every_step_of_the_release_is_reached():
    later = {*rules_from(None).off, *(step.__name__ for step in FOR_THE_ATRIA)}
    assert {step for steps in REACHED_IN.values() for step in steps} == set(STEP_NAMES) - later


def test_a_released_model_takes_no_value_from_the_defaults():
    assert set(rules_of_format_2()) == set(asdict(BasicRuleValues()))


def test_rules_travel_with_a_model_and_are_checked():
    info = replace(load_model("default-2").info, rules=RuleValues(off=("find_af",), min_run_beats=9))
    assert ModelInfo.from_dict(json.loads(json.dumps(info.to_dict())), "") == info
    with pytest.raises(mmecg.InputError, match="no 'min_beats' in the model's rules"):
        rules_from({"min_beats": 3})
    with pytest.raises(mmecg.InputError, match="no step 'find_fa'"):
        with_rules("gaps", off=("find_fa",))
