# Loads converted images for ImageNet backbones. Images are neither flipped nor resized to COCO's scale.
data_root = "data/mitdb_kang"

train_pipeline = [
    dict(type="LoadImageFromFile"),
    dict(type="LoadAnnotations"),
    dict(type="ShiftResize", prob=0.5),
    dict(type="PackDetInputs", meta_keys=("img_id", "img_path", "img_shape", "ori_shape")),
]
test_pipeline = [
    dict(type="LoadImageFromFile"),
    dict(type="Resize", scale_factor=1.0, keep_ratio=True),  # only records the scale
    dict(type="LoadAnnotations"),
    dict(type="PackDetInputs", meta_keys=("img_id", "img_path", "img_shape", "ori_shape", "scale_factor", "instances")),
]
train_dataloader = dict(
    batch_size=4,
    num_workers=2,
    sampler=dict(type="DefaultSampler", shuffle=True),
    dataset=dict(type="ECGCocoDataset", data_root=data_root, split="train", pipeline=train_pipeline),
)
val_dataloader = dict(
    batch_size=4,
    num_workers=2,
    sampler=dict(type="DefaultSampler", shuffle=False),
    dataset=dict(type="ECGCocoDataset", data_root=data_root, split="val", test_mode=True, pipeline=test_pipeline),
)
test_dataloader = {**val_dataloader, "dataset": {**val_dataloader["dataset"], "split": "test"}}
val_evaluator = [dict(type="ECGCocoMetric"), dict(type="ECGBeatMetric", score_thr=0.05)]
test_evaluator = val_evaluator
val_cfg = dict(type="ValLoop")
test_cfg = dict(type="TestLoop")

imagenet_input = dict(
    type="DetDataPreprocessor",
    mean=[123.675, 116.28, 103.53],
    std=[58.395, 57.12, 57.375],
    pad_size_divisor=32,
    pad_value=2.4,  # white paper, once normalised
)
