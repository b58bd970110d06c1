"""Whatever a program could use in a release is still there, and means the same."""

import json
from pathlib import Path

import public_surface
import pytest
from helpers import ROOT

pytestmark = pytest.mark.torch

RELEASES = {number: json.loads((Path(__file__).parent / f"surface-{number}.json").read_text()) for number in (1, 2)}
# Values of the first release that were wrong, and were corrected in the second.
CORRECTED = {
    "cascade_ecg": {"auto_scale_lr.enable"},
    "faster_rcnn_ecg": {"auto_scale_lr.enable"},
    "yao_cnn_gru_ecg": {"train_dataloader.dataset.pipeline.1.type"},
    "yao_cnn_lstm_ecg": {"train_dataloader.dataset.pipeline.1.type"},
}
# These named the dataset of twelve classes, which does not fit them.
OTHER_DATASET = ["cascade_reduced_ecg", "cascade_small_ecg", "faster_rcnn_reduced_ecg", "faster_rcnn_small_ecg"]
OTHER_DATASET += ["faster_rcnn_zf_small_ecg", "retinanet_ecg"]
FOLLOWS_THE_MACHINE = {"train_dataloader.num_workers"}  # where an item does not depend on it


def flattened(value, path=()):
    if not (isinstance(value, dict | list) and value):
        return {".".join(map(str, path)): value}
    children = value.items() if isinstance(value, dict) else enumerate(value)
    return {name: leaf for key, child in children for name, leaf in flattened(child, (*path, key)).items()}


@pytest.mark.parametrize("release", RELEASES)
def test_calls_keep_their_arguments_and_need_no_new_ones(release):
    now = public_surface.calls()
    for name, released in RELEASES[release]["calls"].items():
        assert now[name][: len(released)] == released, name
        assert all(default != "required" for _, default in now[name][len(released) :]), name


@pytest.mark.parametrize("release", RELEASES)
def test_commands_keep_their_flags(release):
    now = public_surface.flags()
    for command, released in RELEASES[release]["flags"].items():
        assert set(released) <= set(now[command]), command


@pytest.mark.parametrize(("release", "name"), [(key, name) for key in RELEASES for name in RELEASES[key]["configs"]])
def test_configs_keep_their_paths_and_values(release, name):
    assert (ROOT / "configs" / f"{name}.py").is_file()
    released, now = flattened(RELEASES[release]["configs"][name]), flattened(public_surface.config_values(name))
    changed = {key for key, value in released.items() if now.get(key, "absent") != value}
    changed -= FOLLOWS_THE_MACHINE if "data_workers" in now else set()
    changed -= {key for key in changed if key.endswith("data_root") and name in OTHER_DATASET}
    assert changed == (CORRECTED.get(name, set()) if release == 1 else set())
    assert {key for key in now if key.startswith("model.")} == {key for key in released if key.startswith("model.")}
