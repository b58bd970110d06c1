import numpy as np
import pytest
import torch
from mmdet.registry import DATASETS, METRICS, TASK_UTILS, TRANSFORMS
from mmdet.structures.bbox import HorizontalBoxes
from mmengine import Config
from mmengine.registry import init_default_scope
from mmengine.structures import InstanceData

import mmecg.plugins  # noqa: F401
from mmecg.rendering.spec import RenderSpec

META = {"classes": ("N", "V"), "mmecg": {"spec": RenderSpec().to_dict(), "protocol": "test"}}


@pytest.fixture(autouse=True)
def scope():
    init_default_scope("mmdet")


def box(x):
    return [x, 10.0, x + 12, 40.0]


def evaluate(metric, beats, detections):
    metric = METRICS.build({"type": metric})
    metric.dataset_meta = META
    found = {
        "bboxes": torch.tensor([box(x) for x, _, _ in detections]).reshape(-1, 4),
        "labels": torch.tensor([label for _, label, _ in detections], dtype=torch.long),
        "scores": torch.tensor([score for _, _, score in detections]),
    }
    instances = [{"bbox": box(x), "bbox_label": label, "ignore_flag": ignored} for x, label, ignored in beats]
    metric.process(None, [{"img_id": 1, "ori_shape": (64, 1280), "instances": instances, "pred_instances": found}])
    return {name.split("/")[1]: value for name, value in metric.evaluate(1).items()}


def test_beat_metric_counts_confused_missed_extra_and_ignored():
    beats = [(100, 0, 0), (200, 1, 0), (300, 0, 0), (400, 0, 1)]
    detections = [(101, 0, 0.9), (103, 1, 0.8), (200, 0, 0.9), (300, 0, 0.2), (400, 1, 0.9)]
    figures = evaluate("ECGBeatMetric", beats, detections)
    assert [figures[key] for key in ("missed", "extra", "N_sensitivity", "N_ppv", "V_f1")] == [1, 1, 50, 50, 0]


def test_average_precision_excuses_any_class_on_an_ignore_region():
    figures = evaluate(
        "ECGCocoMetric", [(100, 0, 0), (200, 1, 0), (300, 0, 1)], [(105, 0, 0.9), (200, 1, 0.8), (300, 1, 0.9)]
    )
    counts = {"N_gts": 1, "N_dets": 1, "N_recall_50": 0, "V_gts": 1, "V_dets": 1, "V_recall_50": 1}
    assert figures == pytest.approx({"N_AP_50": 0, "V_AP_50": 1, "bbox_mAP_50": 0.5, "bbox_mAP_75": 0.5, **counts})


@pytest.mark.parametrize("beats", [[], [(100, 0, 0)]])
def test_zero_detections_give_zeros(beats):
    assert evaluate("ECGCocoMetric", beats, [])["bbox_mAP_50"] == 0
    assert [evaluate("ECGBeatMetric", beats, [])[key] for key in ("f1", "qrs_f1", "missed")] == [0, 0, len(beats)]


def test_an_ignore_region_is_never_background_even_alone_and_narrow():
    assigner = TASK_UTILS.build({"type": "BeatAssigner", "pos_iou_thr": 0.5, "neg_iou_thr": 0.3})
    nothing = InstanceData(bboxes=torch.zeros(0, 4), labels=torch.zeros(0, dtype=torch.long))
    sliver = InstanceData(bboxes=torch.tensor([[0.0, 10, 1, 40]]))
    assert assigner.assign(InstanceData(priors=torch.tensor([box(0), box(50)])), nothing, sliver).gt_inds.tolist() == [
        -1,
        0,
    ]


def test_shift_and_resize_moves_the_box_with_the_ink():
    np.random.seed(0)
    for _ in range(10):
        image = np.full((64, 96, 3), 255, np.uint8)
        image[10:40, 40:52] = 0
        labels = {"gt_bboxes_labels": np.array([0]), "gt_ignore_flags": np.array([False])}
        result = TRANSFORMS.build({"type": "ShiftResize"})(
            {"img": image, "gt_bboxes": HorizontalBoxes([box(40)]), **labels}
        )
        rows, columns = np.nonzero(result["img"][:, :, 0] < 128)
        ink = [columns.min(), rows.min(), columns.max() + 1, rows.max() + 1]
        np.testing.assert_allclose(result["gt_bboxes"].numpy()[0], ink, atol=0.75)


def test_signal_dataset_samples_by_class_and_draws_as_the_converter_does(strips):
    options = {"data_root": str(strips), "class_weights": {"N": 0, "S": 0, "V": 0}}
    dataset = DATASETS.build(
        {"type": "ECGSignalDataset", "pipeline": [{"type": "DrawStrip", "edge_prob": 0}], **options}
    )
    for index in range(20):
        item = dataset[index]
        assert 3 in item["gt_bboxes_labels"] and item["img"].shape == (64, 1280, 1)
        for x1, y1, x2, y2 in item["gt_bboxes"].numpy()[~item["gt_ignore_flags"]]:
            rows = np.flatnonzero((item["img"][:, round(x1) : round(x2), 0] < 255).any(axis=1))
            np.testing.assert_allclose([rows[0], rows[-1] + 1], [y1, y2], atol=2)


def test_yaos_three_augmentations_change_copies_only():
    wave = np.linspace(0.1, 1, 186, dtype=np.float32)
    augment = TRANSFORMS.build({"type": "AugmentCopies"})
    same, doubled, clipped, subsampled = (
        augment({"wave": wave, "copy": copy, "img_id": 1})["wave"] for copy in range(4)
    )
    assert same is wave and len(doubled) == len(clipped) == len(subsampled) == 186
    assert np.ptp(doubled) == pytest.approx(0.45, abs=0.01)
    assert clipped[0] == clipped[-1] == subsampled[-1] == 0 and clipped[93] == wave[93] < subsampled[93]


def test_roi_align_has_true_gradients_and_other_operators_explain_themselves():
    import mmcv._ext
    from mmcv.ops import RoIAlign, box_iou_rotated

    features = torch.rand(1, 1, 6, 6, requires_grad=True)
    RoIAlign(1, sampling_ratio=2)(features, torch.tensor([[0.0, 2, 2, 4, 4]])).sum().backward()
    assert features.grad[0, 0, 2:4, 2:4].tolist() == [[0.25] * 2] * 2 and features.grad.sum() == 1
    if "IS_MMECG_STAND_IN" in vars(mmcv._ext):
        with pytest.raises(NotImplementedError, match="needs full mmcv"):
            box_iou_rotated(torch.ones(1, 5), torch.ones(1, 5))


def test_configs_can_inherit_from_mmdet(tmp_path):
    (tmp_path / "own.py").write_text("_base_ = 'mmdet::_base_/models/faster-rcnn_r50_fpn.py'")
    assert Config.fromfile(tmp_path / "own.py").model.type == "FasterRCNN"
