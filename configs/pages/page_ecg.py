# The page model, which reads scans and photos. A U-Net marks the traces.
# A CenterNet head finds lead names, calibration pulses and printed speeds.
#   mmecg convert data/ptbxl data/ptbxl_pages --database ptbxl --layout page --limit 40
_base_ = "../_base_/by_iteration.py"

data_root = "data/ptbxl_pages"
num_classes = 16  # the last, a lead's panel, follows from the rows and the names, and is not learned
max_iters = 11500
# The phone photos that test the model show these ECGs of PTB-XL.
photographed = [
    *("00012", "01032", "01086", "01226", "01286", "01336", "01354", "01408", "01442", "01630"),
    *("01844", "01924", "02100", "02190", "02256", "02292", "02326", "02328", "02374", "02378"),
]

model = dict(
    type="PageDetector",
    data_preprocessor=dict(type="DetDataPreprocessor", pad_size_divisor=32, pad_value=255),
    backbone=dict(type="PageNet"),
    bbox_head=dict(
        type="CenterNetHead",
        in_channels=48,
        feat_channels=32,
        num_classes=num_classes,
        loss_center_heatmap=dict(type="GaussianFocalLoss", loss_weight=0.7),
        loss_wh=dict(type="L1Loss", loss_weight=0.3),
        loss_offset=dict(type="L1Loss", loss_weight=0.2),
    ),
    test_cfg=dict(topk=60, local_maximum_kernel=3, max_per_img=60),
)

train_dataloader = dict(
    batch_size=32,
    num_workers=0,
    sampler=dict(type="RevisitingSampler"),
    dataset=dict(
        type="ECGPageDataset",
        data_root=data_root,
        split="train",
        leave_out=photographed,
        pipeline=[dict(type="PackPage")],
    ),
)
test_pipeline = [
    dict(type="LoadImageFromFile"),
    dict(type="LoadAnnotations"),
    dict(type="PackDetInputs", meta_keys=("img_id", "img_path", "img_shape", "ori_shape", "border", "instances")),
]
val_dataloader = dict(
    batch_size=1,
    sampler=dict(type="DefaultSampler", shuffle=False),
    dataset=dict(type="ECGPageDataset", data_root=data_root, split="val", test_mode=True, pipeline=test_pipeline),
)
test_dataloader = dict(val_dataloader, dataset=dict(val_dataloader["dataset"], split="test"))
val_evaluator = test_evaluator = dict(type="ECGCocoMetric")

train_cfg = dict(type="IterBasedTrainLoop", max_iters=max_iters, val_interval=max_iters)
val_cfg = dict(type="ValLoop")
test_cfg = dict(type="TestLoop")
optim_wrapper = dict(
    type="OptimWrapper",
    optimizer=dict(type="MuonAdamW", lr=6e-3, weight_decay=0.04),
    clip_grad=dict(max_norm=5, foreach=True),
)
param_scheduler = [
    dict(type="LinearLR", start_factor=0.05, by_epoch=False, begin=0, end=150),
    dict(type="LinearLR", start_factor=1, end_factor=0.02, by_epoch=False, begin=max_iters // 3, end=max_iters),
]
custom_hooks = [dict(type="EMAHook", momentum=0.005, update_buffers=True, strict_load=False)]
default_hooks = dict(checkpoint=dict(interval=1000))
env_cfg = dict(cudnn_benchmark=True)
