"""A beat with a general class teaches that class, and no type of it."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from helpers import mmecg, write_record
from mmdet.registry import DATASETS, METRICS, MODELS
from mmengine.dataset import pseudo_collate
from mmengine.registry import init_default_scope
from mmengine.structures import InstanceData

from mmecg.conversion.stored import StoredDataset
from mmecg.databases.synthetic import synthetic_patient
from mmecg.inference.holter.outputs import BEAT_TYPES
from mmecg.plugins.engine.configs import load_config
from mmecg.plugins.engine.partial_loss import learn_from_partial_labels
from mmecg.plugins.transforms.scene_targets import allowed_classes, type_targets
from mmecg.records.labels import label_set
from mmecg.records.record import Beats

CLASSES = label_set("kang12").classes


@pytest.fixture(scope="module")
def only_s(tmp_path_factory):
    folder, (record, beats) = tmp_path_factory.mktemp("only_s"), synthetic_patient(0, 8)
    write_record(folder / "in", "a", record, Beats.at(beats.sample, ["S"] * len(beats)))
    options = ("--labels", "kang12", "--window", 8, "--size", "512x32", "--split", "test")
    assert mmecg("convert", folder / "in", folder / "out", *options) == 0
    init_default_scope("mmdet")
    return folder / "out"


def items(root, kind="ECGCocoDataset"):
    pipeline = load_config("cascade_slim_ecg").test_pipeline
    if kind == "ECGSignalDataset":
        pipeline = [{"type": "DrawStrip", "channels": 3, "edge_prob": 0}, {"type": "PackDetInputs"}]
    return DATASETS.build({"type": kind, "data_root": str(root), "split": "test", "pipeline": pipeline})


@pytest.mark.parametrize(
    ("name", "kind", "last_layer"),
    [
        ("cascade_slim_ecg", "ECGCocoDataset", "roi_head.bbox_head.0.fc_cls"),
        ("rtmdet_strips_ecg", "ECGSignalDataset", "bbox_head.rtm_cls"),
    ],
)
def test_any_type_of_the_class_satisfies_a_stock_detector(only_s, name, kind, last_layer):
    torch.manual_seed(0)
    model = MODELS.build(load_config(name, {"num_classes": 12}).model)
    learn_from_partial_labels(model, CLASSES)
    dataset, biases = (
        items(only_s, kind),
        [weight for key, weight in model.named_parameters() if key.startswith(last_layer) and key.endswith("bias")],
    )

    for key, weight in model.named_parameters():
        weight.data *= not key.startswith(last_layer)

    def loss_if_it_says(symbol):
        for bias in biases:
            bias.data[:12] = -8
            bias.data[CLASSES.index(symbol)] = -1
        torch.manual_seed(0)
        losses = model._run_forward(model.data_preprocessor(pseudo_collate([dataset[0]]), True), "loss")
        return model.parse_losses({key: value for key, value in losses.items() if key in ("loss_cls", "s0.loss_cls")})[
            0
        ]

    as_a, as_j, as_s, as_v = (loss_if_it_says(symbol).item() for symbol in "AJSV")
    assert as_a == pytest.approx(as_j, rel=0.03) and as_a == pytest.approx(as_s, rel=0.03)
    assert as_v > as_a + 0.3


def test_an_ignored_beat_is_no_background_for_rtmdet():
    init_default_scope("mmdet")
    model = MODELS.build(load_config("rtmdet_strips_ecg").model)
    learn_from_partial_labels(model, [*"NSVFQ"])
    maps = [torch.zeros(1, 5, 32 // stride, 128 // stride, requires_grad=True) for stride in (8, 16, 32)]
    counted, doubted = (
        InstanceData(bboxes=torch.tensor([[x, 0.0, x + 16, 32]]), labels=torch.tensor([0])) for x in (16, 80)
    )
    meta = dict.fromkeys(("batch_input_shape", "pad_shape", "img_shape"), (32, 128))
    boxes = [torch.ones(1, 4, *scores.shape[2:]) * 8 for scores in maps]
    sum(model.bbox_head.loss_by_feat(maps, boxes, [counted], [meta], [doubted])["loss_cls"]).backward()
    assert np.flatnonzero(maps[0].grad.abs().sum(dim=(0, 1, 2)) == 0).tolist() == [10, 11]


def test_the_holter_model_may_give_any_type(only_s):
    trace = StoredDataset.open(only_s).trace("a_II").with_beats(slice(3))
    trace = replace(trace, symbol=np.array([*"NSV"]))

    def named(rows, names):
        return ["".join(np.array([*names])[row[: len(names)]]) for row in rows]

    assert named(type_targets(trace)[1], BEAT_TYPES) == ["NBj", "AaJ", "VE"]
    assert named(allowed_classes(trace, label_set("kang12")), CLASSES) == ["NLRej", "AaJS", "VE"]
    assert named(type_targets(replace(trace, general="SQ"))[1], BEAT_TYPES) == ["N", "AaJ", "V"]


def scores(dataset, called, typed=0):
    """Every beat is found and called so. The first `typed` of the reference become A."""
    instances = dataset.get_data_info(0)["instances"]
    for item in instances[:typed]:
        item.update(bbox_label=CLASSES.index("A"), ignore_flag=0)
    found = {"bboxes": torch.tensor([item["bbox"] for item in instances]), "scores": torch.full([len(instances)], 0.9)}
    found["labels"] = torch.tensor([CLASSES.index(symbol) for symbol in called.rjust(len(instances), called[0])])
    sample, figures = {"img_id": 0, "ori_shape": (32, 512), "instances": instances, "pred_instances": found}, {}
    for kind in ("ECGBeatMetric", "ECGCocoMetric"):
        metric = METRICS.build({"type": kind})
        metric.dataset_meta = dataset.metainfo
        metric.process(None, [sample])
        figures |= metric.evaluate(1)
    return figures


def test_the_image_metrics_score_a_class_where_the_reference_gives_no_types(only_s):
    dataset = items(only_s)
    right, wrong = scores(dataset, "AJ"), scores(dataset, "V")
    assert (right["beats/f1"], right["coco/S_AP_50"]) == pytest.approx((100, 1))
    assert (wrong["beats/f1"], wrong["coco/S_AP_50"], wrong["beats/qrs_f1"]) == (0, 0, 100)


def test_the_image_metrics_ignore_a_few_partial_labels_among_types(only_s):
    dataset = items(only_s)
    figures = scores(dataset, "AJ", typed=len(dataset.get_data_info(0)["instances"]) - 1)
    assert (figures["beats/f1"], figures["coco/A_AP_50"]) == pytest.approx((100, 1)) and "coco/S_AP_50" not in figures
