# A one-stage detector needs nothing but a config: RetinaNet on ResNet-18, sized for one CPU core.
#   mmecg convert data/mitdb data/mitdb_kang4_reduced --database mitdb --labels kang4 --split paper \
#       --balance 4700,4700,4400,1200 --size 96x64 --window 1 --test-share 0.07 --val-share 0.005
_base_ = ["_base_/beat_images.py", "_base_/kang_schedule.py", "_base_/reduced.py"]

data_root = "data/mitdb_kang4_reduced"
num_classes = 4

model = dict(
    type="RetinaNet",
    data_preprocessor=_base_.imagenet_input,
    backbone=dict(type="ResNet", depth=18, norm_eval=False),
    neck=dict(type="FPN", in_channels=[64, 128, 256, 512], start_level=1, out_channels=64, num_outs=3),
    bbox_head=dict(
        type="RetinaHead",
        num_classes=num_classes,
        in_channels=64,
        feat_channels=64,
        stacked_convs=2,
        norm_cfg=dict(type="GN", num_groups=8),
        anchor_generator=dict(type="AnchorGenerator", scales=[1.7, 2.5], ratios=[1, 2, 4], strides=[8, 16, 32]),
        loss_cls=dict(type="FocalLoss", use_sigmoid=True),
        loss_bbox=dict(type="L1Loss"),
    ),
    train_cfg=dict(
        assigner=dict(type="BeatAssigner", pos_iou_thr=0.5, neg_iou_thr=0.4),
        sampler=dict(type="PseudoSampler"),
        allowed_border=-1,
        pos_weight=-1,
    ),
    test_cfg=dict(
        nms_pre=200,
        score_thr=0.05,
        nms=dict(type="nms", iou_threshold=0.1, class_agnostic=True),
        max_per_img=100,
        beat_score_thr=0.3,
    ),
)
val_evaluator = [dict(type="ECGCocoMetric"), dict(type="ECGBeatMetric", score_thr=0.2)]
test_evaluator = val_evaluator

max_iters = _base_.reduced.max_iters
train_cfg = _base_.reduced.train_cfg
optim_wrapper = _base_.reduced.optim_wrapper
param_scheduler = _base_.reduced.param_scheduler
train_dataloader = dict(_base_.reduced.train_dataloader, dataset=dict(data_root=data_root))
val_dataloader = dict(_base_.reduced.val_dataloader, dataset=dict(data_root=data_root))
test_dataloader = dict(_base_.reduced.test_dataloader, dataset=dict(data_root=data_root))
default_hooks = _base_.reduced.default_hooks
log_processor = _base_.reduced.log_processor
