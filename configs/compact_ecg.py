# A small Faster R-CNN for strips that trains on a CPU, with a second pass over the detected beats.
#   mmecg convert data/mitdb data/mitdb_strips --database mitdb
_base_ = ["_base_/by_iteration.py", "_base_/grey_images.py", "_base_/signal_loading.py"]

data_root = "data/mitdb_strips"
noise_root = None  # the Noise Stress Test records, for recorded noise in place of random noise
num_classes = 5
max_iters = 3000
batch_size = 8

by_time = dict(type="TimeOverlaps")
model = dict(
    type="ContextRCNN",
    data_preprocessor=dict(type="DetDataPreprocessor", pad_size_divisor=8, pad_value=255),
    backbone=dict(type="StripNet", height_px=64, stem=(32, 48, 64), dilations=(1, 2, 4, 8, 16, 1)),
    rpn_head=dict(
        type="StripRPNHead",
        in_channels=64,
        feat_channels=32,
        # One anchor of 110 ms by half the strip's height, every 62.5 ms.
        anchor_generator=dict(
            type="AnchorGenerator", strides=[(8, 64)], base_sizes=[21], scales=[1], ratios=[2.25], centers=[(4, 32)]
        ),
        bbox_coder=dict(type="DeltaXYWHBBoxCoder", target_stds=[0.5, 1, 0.5, 1]),
        loss_cls=dict(type="CrossEntropyLoss", use_sigmoid=True, loss_weight=2.0),
        loss_bbox=dict(type="SmoothL1Loss", beta=0.1),
    ),
    roi_head=dict(
        type="StandardRoIHead",
        bbox_roi_extractor=dict(
            type="StripRoIExtractor",
            roi_layer=dict(type="RoIAlign", output_size=(1, 5), sampling_ratio=1),
            out_channels=64,
            featmap_strides=[8],
        ),
        bbox_head=dict(
            type="BeatBBoxHead",
            in_channels=64 + 3,
            roi_feat_size=(1, 5),
            fc_out_channels=128,
            num_classes=num_classes,
            bbox_coder=dict(type="DeltaXYWHBBoxCoder", target_stds=[0.1, 0.3, 0.2, 0.5]),
            loss_cls=dict(type="CrossEntropyLoss", loss_weight=2.0),
            loss_bbox=dict(type="SmoothL1Loss", beta=0.5, loss_weight=0.25),
        ),
    ),
    context_head=dict(type="BeatContextHead", num_classes=num_classes, detector_weight=0.3),
    train_cfg=dict(
        rpn=dict(
            assigner=dict(
                type="BeatAssigner", pos_iou_thr=0.5, neg_iou_thr=0.2, min_pos_iou=0.2, iou_calculator=by_time
            ),
            sampler=dict(type="PseudoSampler"),
            allowed_border=-1,
            pos_weight=-1,
        ),
        rpn_proposal=dict(nms_pre=100, max_per_img=40, nms=dict(type="nms", iou_threshold=0.6), min_bbox_size=0),
        rcnn=dict(
            assigner=dict(
                type="BeatAssigner", pos_iou_thr=0.4, neg_iou_thr=0.2, match_low_quality=False, iou_calculator=by_time
            ),
            sampler=dict(type="RandomSampler", num=64, pos_fraction=0.6, add_gt_as_proposals=True),
            pos_weight=-1,
        ),
    ),
    test_cfg=dict(
        rpn=dict(nms_pre=160, max_per_img=80, nms=dict(type="nms", iou_threshold=0.3), min_bbox_size=0, score_thr=0.05),
        rcnn=dict(score_thr=0.05, nms=dict(type="nms", iou_threshold=0.1, class_agnostic=True), max_per_img=60),
        beat_score_thr=0.5,  # for whole recordings
    ),
)

train_pipeline = [
    dict(type="MixLeads"),
    dict(type="RetimeBeats"),
    dict(type="AugmentSignal", noise_root=noise_root),
    dict(type="DescribeBeats"),
    dict(type="DrawStrip"),
    dict(type="PackDetInputs", meta_keys=("img_id", "img_shape", "ori_shape", "scale_factor", "context")),
]
train_dataloader = dict(
    batch_size=batch_size,
    num_workers=_base_.data_workers,
    sampler=dict(type="InfiniteSampler"),
    collate_fn=dict(type="collate_by_value"),
    dataset=dict(
        type="ECGSignalDataset",
        data_root=data_root,
        split="train",
        class_weights=dict(N=4, S=3, V=3, F=0.5, Q=0.5),
        pipeline=train_pipeline + _base_.image_loading,
    ),
)
# Validation labels whole records; the test scores the converted images.
val_dataloader = dict(
    batch_size=1,
    sampler=dict(type="DefaultSampler", shuffle=False),
    dataset=dict(type="ECGRecordDataset", data_root=data_root, split="val"),
)
test_dataloader = dict(
    batch_size=16,
    sampler=dict(type="DefaultSampler", shuffle=False),
    dataset=dict(
        type="ECGCocoDataset", data_root=data_root, split="test", test_mode=True, pipeline=_base_.test_pipeline
    ),
)
val_evaluator = dict(type="ECGRecordMetric")
test_evaluator = [dict(type="ECGCocoMetric"), dict(type="ECGBeatMetric")]

train_cfg = dict(type="IterBasedTrainLoop", max_iters=max_iters, val_interval=1000)
val_cfg = dict(type="RecordValLoop")
test_cfg = dict(type="TestLoop")
optim_wrapper = dict(
    type="OptimWrapper",
    optimizer=dict(type="AdamW", lr=3e-3, weight_decay=0.05, fused=True),
    clip_grad=dict(max_norm=5, foreach=True),
)
param_scheduler = [
    dict(type="LinearLR", start_factor=0.05, by_epoch=False, begin=0, end=max_iters // 20),
    dict(type="CosineAnnealingLR", by_epoch=False, begin=max_iters // 20, end=max_iters),
]
auto_scale_lr = dict(enable=False, base_batch_size=batch_size)
default_hooks = dict(checkpoint=dict(save_best="records/mean_f1"))
