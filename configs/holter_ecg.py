# The Holter model: a small Faster R-CNN that finds beats, rhythms and waves in up to three leads.
# Start here to train on a CPU, or to fine-tune with load_from=mmecg://default.
#   mmecg convert data/mitdb data/mitdb_strips --database mitdb --labels-from default
_base_ = ["_base_/by_iteration.py", "_base_/signal_loading.py"]

data_root = "data/mitdb_strips"
noise_root = None  # the Noise Stress Test records, for recorded noise in place of random noise
sequences_root = None  # annotations of long recordings, which give real beat sequences for rhythm synthesis
num_classes = 5
max_iters = 3000
batch_size = 16

by_time = dict(type="TimeOverlaps")
model = dict(
    type="HolterRCNN",
    data_preprocessor=dict(type="BaseDataPreprocessor"),
    backbone=dict(type="HolterNet", height_px=64, stem=(32, 48, 64), dilations=(1, 2, 4), joined_dilations=(8, 16, 1)),
    rpn_head=dict(
        type="StripRPNHead",
        in_channels=64,
        feat_channels=32,
        # One anchor of 110 ms by the strip's height, every 62.5 ms.
        anchor_generator=dict(
            type="AnchorGenerator", strides=[(8, 64)], base_sizes=[30], scales=[1], ratios=[4.55], centers=[(4, 32)]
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
            bbox_coder=dict(type="DeltaXYWHBBoxCoder", target_stds=[0.1, 1, 0.2, 1]),
            loss_cls=dict(type="CrossEntropyLoss", loss_weight=2.0),
            loss_bbox=dict(type="SmoothL1Loss", beta=0.25, loss_weight=0.7),
        ),
    ),
    rhythm_head=dict(type="RhythmHead", in_channels=64, findings=True),
    wave_head=dict(type="WaveHead", in_channels=64, blocked=True, loss_weight=40.0),
    context_head=dict(type="BeatJudge", num_classes=num_classes, channels=96, lead_channels=80, types=True),
    train_cfg=dict(
        box_images=8,
        rpn=dict(
            assigner=dict(
                type="BeatAssigner", pos_iou_thr=0.5, neg_iou_thr=0.2, min_pos_iou=0.2, iou_calculator=by_time
            ),
            sampler=dict(type="PseudoSampler"),
            allowed_border=-1,
            pos_weight=-1,
        ),
        rpn_proposal=dict(nms_pre=140, max_per_img=64, nms=dict(type="nms", iou_threshold=0.6), min_bbox_size=0),
        rcnn=dict(
            assigner=dict(
                type="BeatAssigner", pos_iou_thr=0.4, neg_iou_thr=0.2, match_low_quality=False, iou_calculator=by_time
            ),
            sampler=dict(type="RandomSampler", num=96, pos_fraction=0.6, add_gt_as_proposals=True),
            pos_weight=-1,
        ),
    ),
    test_cfg=dict(
        rpn=dict(nms_pre=160, max_per_img=80, nms=dict(type="nms", iou_threshold=0.3), min_bbox_size=0, score_thr=0.05),
        rcnn=dict(score_thr=0.05, nms=dict(type="nms", iou_threshold=0.1, class_agnostic=True), max_per_img=60),
        beat_score_thr=0.25,  # boxes above this score go to the second pass
        calibration=dict(),
    ),
)

# How often each rhythm is synthesised from a patient's own beats.
rhythm_shares = dict(
    sinus=3,
    sinus_arrhythmia=5,
    sinus_pauses=2.5,
    exercise=6,
    atrial_ectopy=10,
    late_atrial_ectopy=4,
    blocked_atrial_ectopy=2,
    junctional_ectopy=1.5,
    ventricular_ectopy=8,
    fusion=4,
    invented=14,
    af=4,
    flutter=6,
    paroxysm=5,
    vt=9,
    svt=3,
    standstill=6,
    block=6,
    wenckebach=5,
    complete_block=4,
    bundle_branch_block=7,
    junctional=1.5,
    pacing=3,
)
choose_leads = dict(type="ChooseLeads", count_shares=(0.5, 0.28, 0.22), spliced_prob=0.04)
pack = dict(type="PackScene", short_prob=0.15)
train_pipeline = [
    dict(type="ReplayRhythm", shares=rhythm_shares, sequences_root=sequences_root),
    choose_leads,
    dict(type="DistortScene", noise_root=noise_root),
    pack,
]
# Testing labels whole records. Only MMDetection's inferencers load an image, and they use these steps.
test_pipeline = [
    dict(type="LoadImageFromFile", color_type="grayscale"),
    dict(type="Resize", scale_factor=1.0, keep_ratio=True),
    dict(type="LoadAnnotations"),
    dict(type="PackDetInputs", meta_keys=("img_id", "img_path", "img_shape", "ori_shape", "scale_factor", "instances")),
]
train_dataloader = dict(
    batch_size=batch_size,
    num_workers=_base_.data_workers,
    sampler=dict(type="InfiniteSampler"),
    collate_fn=dict(type="collate_by_value"),
    dataset=dict(
        type="ECGSceneDataset",
        sources=[dict(data_root=data_root)],
        split="train",
        pipeline=train_pipeline + _base_.image_loading,
    ),
)
val_dataloader = dict(
    batch_size=1,
    sampler=dict(type="DefaultSampler", shuffle=False),
    dataset=dict(type="ECGRecordDataset", data_root=data_root, split="val"),
)
test_dataloader = dict(val_dataloader, dataset=dict(val_dataloader["dataset"], split="test", pipeline=test_pipeline))
val_evaluator = test_evaluator = dict(type="ECGRecordMetric")

train_cfg = dict(type="IterBasedTrainLoop", max_iters=max_iters, val_interval=1000)
val_cfg = dict(type="RecordValLoop")
test_cfg = dict(type="RecordTestLoop")
optim_wrapper = dict(
    type="OptimWrapper",
    optimizer=dict(type="MuonAdamW", lr=5e-3, weight_decay=0.05),
    clip_grad=dict(max_norm=5, foreach=True),
)
param_scheduler = [
    dict(type="LinearLR", start_factor=0.05, by_epoch=False, begin=0, end=max_iters // 30),
    dict(type="LinearLR", start_factor=1, end_factor=0.01, by_epoch=False, begin=max_iters // 5, end=max_iters),
]
custom_hooks = [dict(type="StepSeedHook")]
auto_scale_lr = dict(enable=False, base_batch_size=batch_size)
