"""Real processes on loopback, with gloo."""

import json
import os
import socket
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from helpers import NO_VALIDATION, ROOT, SMALL_BATCHES, mmecg, run

# Sets what Slurm sets, for each task.
SRUN = """#!/usr/bin/env bash
while [[ $1 == -* ]]; do
    case $1 in -p) shift ;; --ntasks=*) export SLURM_NTASKS=${1#*=} ;; esac
    shift
done
export SLURM_NODELIST=localhost SLURM_JOB_ID=1
for ((task = 0; task < SLURM_NTASKS; task++)); do
    SLURM_PROCID=$task SLURM_LOCALID=$task "$@" &
    tasks+=($!)
done
for task in "${tasks[@]}"; do wait "$task" || exit 1; done
"""
FROM_SCRATCH = ["model.backbone.init_cfg=None", "model.backbone.frozen_stages=-1", "model.backbone.norm_eval=False"]
NARROW = ["model.backbone.stem_channels=8", "model.backbone.base_channels=8", "model.neck.in_channels=[32,64,128,256]"]
NARROW += [f"model.roi_head.bbox_head.{stage}.fc_out_channels=32" for stage in range(3)]


def network():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return {"PORT": probe.getsockname()[1], "GLOO_SOCKET_IFNAME": "lo"}


def probed(tmp_path, base):
    config = tmp_path / "config.py"
    config.write_text(
        f"_base_ = {str(ROOT / 'configs' / base)!r}\n"
        "custom_imports = dict(imports=['mmecg.plugins', 'rank_probe'])\ncustom_hooks = [dict(type='RankProbe')]\n"
    )
    return config


def holter_options(strips, *more):
    schedule = ["max_iters=8", "train_cfg.val_interval=4", "default_hooks.checkpoint.interval=2"]
    data = [f"data_root={strips}", *SMALL_BATCHES]
    return ["--cfg-options", *data, *schedule, *more]


def ranks(work_dir):
    return [json.loads(path.read_text()) for path in sorted(work_dir.glob("rank*.json"))]


def assert_in_step(work_dir):
    first, second = ranks(work_dir)
    assert first["last"] == second["last"] != first["first"] and first["random"] != second["random"]
    images = first["images"] + second["images"]
    assert len(set(images)) == len(images)


@pytest.fixture
def slurm(tmp_path):
    for name, script in (("srun", SRUN), ("scontrol", "#!/bin/sh\necho 127.0.0.1\n")):
        (tmp_path / name).write_text(script)
        (tmp_path / name).chmod(0o755)
    return {"PATH": f"{tmp_path}:{os.environ['PATH']}", "GPUS": 2, "GPUS_PER_NODE": 0, **network()}


def test_two_ranks_and_two_nodes_train_alike_though_one_has_no_scored_beat_at_times(strips, tmp_path):
    config = probed(tmp_path, "holter_ecg.py")
    options = ["--amp", "--auto-scale-lr", *holter_options(strips, "train_dataloader.num_workers=2", "max_iters=4")]
    run("tools/dist_train.sh", config, 2, "--work-dir", tmp_path / "ranks", *options, FAULT="no labels", **network())
    shared = {"NNODES": 2, "FAULT": "no labels", **network()}

    def node(rank):
        (folder := tmp_path / f"node{rank}").mkdir()  # nodes share no folder
        log = run(
            ROOT / "tools/dist_train.sh", config, 1, "--work-dir", "run", *options, cwd=folder, NODE_RANK=rank, **shared
        )
        assert rank or "Device: cpu. 2 ranks, over gloo." in log

    with ThreadPoolExecutor() as pool:
        list(pool.map(node, range(2)))
    assert_in_step(tmp_path / "ranks")
    assert ranks(tmp_path / "ranks") == ranks(tmp_path / "node0/run") + ranks(tmp_path / "node1/run")
    assert ranks(tmp_path / "ranks")[0]["rates"][0] == pytest.approx(5e-3 * 4 / 16)


def test_the_papers_cascade_under_slurm_with_a_rank_that_has_no_scored_beat_at_times(beat_images, tmp_path, slurm):
    short = ["train_cfg.max_epochs=1", "train_dataloader.dataset.indices=4", "train_dataloader.batch_size=1"]
    short += [
        "model.test_cfg.rpn.max_per_img=20",
        *(f"model.train_cfg.rcnn.{stage}.sampler.num=16" for stage in range(3)),
    ]
    options = ["--cfg-options", f"data_root={beat_images}", "num_classes=5", *FROM_SCRATCH, *NARROW, *short]
    config = probed(tmp_path, "cascade_ecg.py")
    run("tools/slurm_train.sh", "cpu", "job", config, tmp_path / "run", *options, FAULT="no labels", **slurm)
    assert_in_step(tmp_path / "run")
    (best,) = (tmp_path / "run").glob("best_coco_bbox_mAP_50_epoch_1.pth")
    assert mmecg("test", config, best, "--work-dir", tmp_path / "run", *options) == 0


def test_metrics_are_the_same_on_two_ranks(strips, cascade_strips, tmp_path, slurm):
    def figures(name):
        return json.loads((tmp_path / name / "test.json").read_text())["metrics"]

    on_images = [ROOT / "configs/strips/shipped_cascade.py", "mmecg://cascade"]
    on_records = [ROOT / "configs/holter_ecg.py", "mmecg://default"]
    for model, data, launch, variables in (
        (on_images, cascade_strips, ["tools/dist_test.sh", *on_images, 2], network()),
        (on_records, strips, ["tools/slurm_test.sh", "cpu", "job", *on_records], slurm),
    ):
        options = ["--cfg-options", f"data_root={data}", "test_dataloader.batch_size=1"]
        run(*launch, "--work-dir", tmp_path / "two", *options, **variables)
        assert mmecg("test", *model, "--work-dir", tmp_path / "one", *options) == 0
        assert figures("two") == pytest.approx(figures("one")) and max(figures("one").values()) > 90


def test_a_run_killed_while_saving_resumes_whole(strips, tmp_path):
    keeping = ["default_hooks.checkpoint.max_keep_ckpts=1", "default_hooks.checkpoint.save_best=records/qrs_f1"]
    train = [probed(tmp_path, "holter_ecg.py"), "--resume", *holter_options(strips, *keeping), "--work-dir"]
    assert mmecg("train", *train, tmp_path / "whole", "--cfg-options", "train_dataloader.num_workers=1") == 0
    run(sys.executable, "tools/train.py", *train, tmp_path / "killed", FAULT="saving", status=-9)
    (tmp_path / "killed/last_checkpoint").write_text("")
    assert mmecg("train", *train, tmp_path / "killed") == 0
    (whole,), (resumed,) = ranks(tmp_path / "whole"), ranks(tmp_path / "killed")
    assert resumed["rates"] == pytest.approx(whole["rates"][4:]) and resumed["images"] == whole["images"][8:]
    assert resumed["steps"] == [8] and resumed["best"] is not None


def test_the_job_ends_when_a_rank_dies(strips, tmp_path):
    options = ["--work-dir", tmp_path / "run", *holter_options(strips, *NO_VALIDATION)]
    log = run(
        "tools/dist_train.sh", probed(tmp_path, "holter_ecg.py"), 2, *options, FAULT="rank", status=1, **network()
    )
    assert "SIGKILL" in log and not ranks(tmp_path / "run")
