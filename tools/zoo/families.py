"""Run each family of MMDetection's configs on synthetic strips, and write the table in docs/adapt.md.

python -m tools.zoo.families [FAMILY ...]     the folders of configs that are named or match, or all

One config of each is adapted, trained for a step, tested, used to label a recording, and exported.
"""

import argparse
import fnmatch
import os
import re
import shutil
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest import mock

import numpy as np

from mmecg.cli.main import main as mmecg
from mmecg.databases.synthetic import synthetic_patient
from mmecg.inference.loading import load_model
from mmecg.plugins.adapt.source_text import parts_of
from mmecg.plugins.compat.package_lookup import get_installed_path
from mmecg.plugins.engine.configs import load_config
from mmecg.utils.files import read_json, write_json
from tools.model_card.doc_tables import DOCS, markdown_table, replace_section
from tools.zoo.runs import CONFIGS

STOCK = Path(get_installed_path("mmdet"), ".mim")
RESULTS = CONFIGS / "strips/results/families.json"
# These folders hold other datasets, or other schedules, for detectors that have a folder of their own.
_NO_FAMILIES = """
    _base_ albu_example cityscapes common deepfashion dsdl instaboost legacy_1.x lvis misc objects365 openimages
    pascal_voc resnet_strikes_back scratch selfsup_pretrain simple_copy_paste strong_baselines v3det wider_face
    """.split()  # noqa: SIM905
# Where that rule gives a large model, or one that is not the folder's own detector.
_CHOSEN = {
    "cascade_rpn": "cascade-rpn_faster-rcnn_r50-caffe_fpn_1x_coco",
    "centernet": "centernet_r18-dcnv2_8xb16-crop512-140e_coco",
    "dcn": "faster-rcnn_r50-dconv-c3-c5_fpn_1x_coco",
    "dcnv2": "faster-rcnn_r50-mdconv-c3-c5_fpn_1x_coco",
    "detectors": "detectors_cascade-rcnn_r50_1x_coco",
    "fpg": "retinanet_r50_fpg-chn128_crop640_50e_coco",
    "gcnet": "mask-rcnn_r50-gcb-r16-c3-c5_fpn_1x_coco",
    "guided_anchoring": "ga-retinanet_r50_fpn_1x_coco",
    "hrnet": "faster-rcnn_hrnetv2p-w18-1x_coco",
    "libra_rcnn": "libra-faster-rcnn_r50_fpn_1x_coco",
    "nas_fpn": "retinanet_r50_nasfpn_crop640-50e_coco",
    "pisa": "retinanet-r50_fpn_pisa_1x_coco",
    "pvt": "retinanet_pvtv2-b0_fpn_1x_coco",
    "regnet": "retinanet_regnetx-800MF_fpn_1x_coco",
    "res2net": "faster-rcnn_res2net-101_fpn_2x_coco",
    "rtmdet": "rtmdet_tiny_8xb32-300e_coco",
    "sort": "sort_faster-rcnn_r50_fpn_8xb2-4e_mot17halftrain_test-mot17halfval",
    "strongsort": "strongsort_yolox_x_8xb4-80e_crowdhuman-mot17halftrain_test-mot17halfval",
    "swin": "retinanet_swin-t-p4-w7_fpn_1x_coco",
    "yolo": "yolov3_mobilenetv2_8xb24-320-300e_coco",
    "yolox": "yolox_tiny_8xb8-300e_coco",
}
_WIDTH_PX, _HEIGHT_PX = 192, 64  # the usual strips, cut to 1.5 s
_SHORT = [
    *("max_iters=1", "train_dataloader.dataset.length=9", "val_cfg=None", "val_dataloader=None", "val_evaluator=None"),
    *("train_dataloader.batch_size=2", "train_dataloader.num_workers=0", "test_dataloader.num_workers=0"),
    *("test_dataloader.dataset.indices=1", "default_hooks.checkpoint.save_optimizer=False", "log_level=ERROR"),
]


class Refusal(Exception):
    """A command ended with its message for the user."""


def stock_configs() -> dict[str, str]:
    """For each family, the config with the shortest name, on ResNet-50 if there is one."""
    chosen = {}
    for folder in sorted((STOCK / "configs").iterdir()):
        if folder.is_dir() and folder.name not in _NO_FAMILIES:
            paths = [path for path in sorted(folder.glob("*.py")) if not path.stem.endswith("_tta")]
            plainest = min(paths, key=lambda path: ("r50" not in path.stem, len(path.stem)))
            chosen[folder.name] = f"{folder.name}/{_CHOSEN.get(folder.name, plainest.stem)}.py"
    return chosen


def _command(*arguments: object) -> None:
    with redirect_stdout(StringIO()), redirect_stderr(errors := StringIO()):
        status = mmecg(list(map(str, arguments)))
    if status:
        raise Refusal(errors.getvalue().rpartition("mmecg: ")[2].partition(": ")[2].strip())


def _check_same_boxes(checkpoint: Path, exported: Path) -> None:
    """On noise, since an untrained model's scores are tied on blank paper. NMS may tip near ties but for the best."""
    models = [load_model(path) for path in (checkpoint, exported)]
    image = np.random.default_rng(1).integers(256, size=(_HEIGHT_PX, _WIDTH_PX), dtype=np.uint8)
    (boxes, scores), (other_boxes, other_scores) = (model.find(image) for model in models)
    np.testing.assert_allclose(other_scores.max(initial=0), scores.max(initial=0), rtol=1e-3)
    if np.isclose(scores, scores.max(initial=0), rtol=1e-4).sum() == 1:
        best, other_best = scores.max(axis=1).argmax(), other_scores.max(axis=1).argmax()
        np.testing.assert_allclose(other_boxes[other_best], boxes[best], atol=0.1)


def try_family(config: str, folder: Path) -> dict[str, Any]:
    """`folder` has the recordings and the dataset. An error that is no message for the user is raised."""
    shutil.rmtree(run := folder / "run", ignore_errors=True)
    adapted, checkpoint, exported = run / "adapted.py", run / "iter_1.pth", run / "model.onnx"
    try:
        _command("adapt", f"mmdet::{config}", folder / "strips", "--out", adapted, "--from-scratch")
    except Refusal as refusal:
        return {"config": config, "lacks": str(refusal).partition(". ")[0]}
    model = load_config(str(adapted)).model
    assert "://" not in str(model), "--from-scratch left an address in the config"
    # An untrained model has no box above the usual threshold.
    testing = parts_of(model.test_cfg, "model.test_cfg")
    every_box = [f"{part.path}.score_thr=0.0" for part in testing if "score_thr" in part.config]
    options = ["--work-dir", run, "--cfg-options", *_SHORT, *every_box, f"visualizer.name={config}"]
    _command("train", adapted, *options)
    _command("test", adapted, checkpoint, *options)
    _command(
        "detect", folder / "recording.npy", "--fs", 128, "--model", checkpoint, "--out", run / "beats", "--jobs", 1
    )
    try:
        _command("export", checkpoint, exported)
    except Refusal as refusal:
        return {"config": config, "no_onnx": re.split(r"because of |\. Use it| \(", str(refusal))[1]}
    _check_same_boxes(checkpoint, exported)
    return {"config": config}


@contextmanager
def synthetic_strips() -> Iterator[Path]:
    # mmengine tidies a config's text several times a run, which takes longer than the step.
    untidy = mock.patch("mmengine.config.config.FormatCode", lambda text, **options: (text, False))
    with TemporaryDirectory() as scratch, untidy:
        patients, size = Path(scratch, "patients"), f"{_WIDTH_PX}x{_HEIGHT_PX}"
        _command("synth", patients, "--patients", 4, "--seconds", 6)
        _command("convert", patients, Path(scratch, "strips"), "--window", 1.5, "--size", size, "--jobs", 1)
        np.save(Path(scratch, "recording.npy"), synthetic_patient(0, 4, 128)[0].signal[:192])
        yield Path(scratch)


def write_families_table() -> None:
    results = read_json(RESULTS)
    working = [
        [f"`{result['config']}`", f"No: {result['no_onnx']}" if "no_onnx" in result else "Yes"]
        for result in results.values()
        if "lacks" not in result
    ]
    by_need: dict[str, list[str]] = {}
    for family, result in results.items():
        if "lacks" in result:
            by_need.setdefault(result["lacks"], []).append(f"`{family}`")
    refused = [[", ".join(families), f"It {need}."] for need, families in sorted(by_need.items())]
    parts = (
        f"These {len(working)} families work:",
        markdown_table(["Config, after `mmdet::`", "Exports to ONNX"], working),
        f"`mmecg adapt` refuses the other {len(results) - len(working)}:",
        markdown_table(["Families", "Reason"], refused),
    )
    replace_section(DOCS / "adapt.md", "families", "\n\n".join(parts))


def main() -> None:
    parser = argparse.ArgumentParser(
        "python -m tools.zoo.families", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("families", nargs="*", metavar="FAMILY")
    patterns, configs, broken = parser.parse_args().families or ["*"], stock_configs(), []
    if unknown := [pattern for pattern in patterns if not fnmatch.filter(configs, pattern)]:
        parser.error(f"there is no family {unknown[0]}")
    results = read_json(RESULTS) if RESULTS.exists() else {}
    os.environ.setdefault("MMECG_DEVICE", "cpu")
    with synthetic_strips() as folder:
        for family in dict.fromkeys(name for pattern in patterns for name in fnmatch.filter(configs, pattern)):
            results.pop(family, None)
            try:
                results[family] = try_family(configs[family], folder)
            except Exception as error:
                broken.append(family)
                print(f"{family} is broken:", "".join(traceback.format_exception(error, limit=-4)), flush=True)
            else:
                print(family, results[family], flush=True)
            write_json(RESULTS, dict(sorted(results.items())), indent=1)
    write_families_table()
    if broken:
        raise SystemExit(f"These families neither work nor get a message: {', '.join(broken)}")


if __name__ == "__main__":
    main()
