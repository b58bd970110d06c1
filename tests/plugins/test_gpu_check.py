"""The logic of tools/check_gpu.sh, on the CPU."""

import json
from dataclasses import replace

import numpy as np
import pytest
import torch

from mmecg.databases.synthetic import synthetic_patient
from tools.benchmark import gpu_check
from tools.benchmark.gpu_check import Failure, Node, checked_agreement, checked_losses, run_checks


def test_a_family_is_rehearsed_and_a_failure_does_not_stop_the_others(tmp_path, capsys):
    checks = dict(Node("cpu", 2, tmp_path).checks())
    chosen = {"broken": lambda: 1 / 0} | {name: checks[f"tao_cnn_ecg-{name}"] for name in ("float32", "amp")}
    assert run_checks(chosen, tmp_path) == ["broken"]
    failed, _, passed = capsys.readouterr().out.splitlines()
    assert failed.startswith("FAILED") and passed.startswith("ok") and "images a second" in passed
    assert "ZeroDivisionError" in (tmp_path / "broken.log").read_text()


@pytest.mark.parametrize(
    ("losses", "message"), [({3: 1.0, 4: np.nan}, "not finite at step 4"), ({1: 1.0}, r"steps \[1\]")]
)
def test_a_run_that_diverges_or_starts_again_fails(tmp_path, losses, message):
    (log := tmp_path / "run/vis_data/scalars.json").parent.mkdir(parents=True)
    log.write_text("\n".join(json.dumps({"step": step, "loss": loss}) for step, loss in losses.items()))
    with pytest.raises(Failure, match=message):
        checked_losses(tmp_path, range(3, 5))


def test_other_labels_or_no_beats_fail():
    beats = synthetic_patient(5, 20)[1]
    assert f"{len(beats)} of {len(beats)}" in checked_agreement(beats, beats, 360)
    for pair in ((beats, replace(beats, label=np.r_[["Q"], beats.label[1:]])), (beats[:0], beats[:0])):
        with pytest.raises(Failure):
            checked_agreement(*pair, 360)


def test_it_never_passes_on_the_cpu_unasked(monkeypatch):
    monkeypatch.setenv("MMECG_DEVICE", "cpu")
    monkeypatch.setattr(torch.cuda, "is_available", lambda: False)
    monkeypatch.setattr("sys.argv", ["check_gpu.sh"])
    with pytest.raises(SystemExit, match="2"):
        gpu_check.main()
