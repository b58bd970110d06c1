# RetinaNet on ResNet-18, sized for one CPU core. It shows that a one-stage detector needs only a config.
#   mmecg convert data/mitdb data/mitdb_kang4_reduced --database mitdb --labels kang4 --split paper \
#       --balance 4700,4700,4400,1200 --size 96x64 --window 1 --test-share 0.07 --val-share 0.005
_base_ = ["_base_/beat_images.py", "_base_/runtime.py"]

data_root = "data/mitdb_kang4_reduced"
num_classes = 4
max_iters = 1000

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

train_dataloader = dict(
    batch_size=8, num_workers=0, sampler=dict(type="InfiniteSampler"), dataset=dict(data_root=data_root)
)
val_dataloader = dict(batch_size=16, num_workers=0, dataset=dict(data_root=data_root))
test_dataloader = dict(batch_size=16, num_workers=0, dataset=dict(data_root=data_root))

train_cfg = dict(type="IterBasedTrainLoop", max_iters=max_iters, val_interval=10**6)  # validate only at the end
optim_wrapper = dict(type="OptimWrapper", optimizer=dict(type="AdamW", lr=5e-4, weight_decay=0.05, fused=True))
param_scheduler = [
    dict(type="LinearLR", start_factor=0.05, by_epoch=False, begin=0, end=50),
    dict(type="CosineAnnealingLR", by_epoch=False, begin=50, end=max_iters),
]
auto_scale_lr = dict(enable=False, base_batch_size=16)
default_hooks = dict(checkpoint=dict(by_epoch=False, interval=500, max_keep_ckpts=1, save_best=None))
log_processor = dict(by_epoch=False)
