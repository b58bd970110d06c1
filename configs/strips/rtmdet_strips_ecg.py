# MMDetection's RTMDet-tiny on strips of 10 s, for GPUs. Each training image is drawn from an augmented signal.
#   mmecg convert data/mitdb data/mitdb_strips --database mitdb --labels-from default
_base_ = "../_base_/signal_strips.py"

num_classes = 5

layers = dict(norm_cfg=dict(type="BN"), act_cfg=dict(type="SiLU", inplace=True))
model = dict(
    type="RTMDet",
    data_preprocessor=_base_.imagenet_input,
    backbone=dict(type="CSPNeXt", deepen_factor=0.167, widen_factor=0.375, **layers),
    neck=dict(type="CSPNeXtPAFPN", in_channels=[96, 192, 384], out_channels=96, num_csp_blocks=1, **layers),
    bbox_head=dict(
        type="RTMDetSepBNHead",
        num_classes=num_classes,
        in_channels=96,
        feat_channels=96,
        stacked_convs=2,
        with_objectness=False,
        exp_on_reg=True,
        # A point in the middle of each cell, since a QRS box is little wider than one.
        anchor_generator=dict(type="MlvlPointGenerator", offset=0.5, strides=[8, 16, 32]),
        bbox_coder=dict(type="DistancePointBBoxCoder"),
        loss_cls=dict(type="QualityFocalLoss", use_sigmoid=True, beta=2.0),
        loss_bbox=dict(type="GIoULoss", loss_weight=2.0),
        **layers,
    ),
    train_cfg=dict(assigner=dict(type="DynamicSoftLabelAssigner", topk=5), allowed_border=-1, pos_weight=-1),
    test_cfg=dict(
        nms_pre=500,
        min_bbox_size=0,
        score_thr=0.05,
        nms=dict(type="nms", iou_threshold=0.1, class_agnostic=True),
        max_per_img=100,
        beat_score_thr=0.3,  # RTMDet's score is the chance of the class times the box's IoU
    ),
)

train_dataloader = dict(batch_size=16, num_workers=max(2, _base_.data_workers))
optim_wrapper = dict(
    type="OptimWrapper",
    optimizer=dict(type="AdamW", lr=2e-3, weight_decay=0.05),
    paramwise_cfg=dict(norm_decay_mult=0, bias_decay_mult=0, bypass_duplicate=True),
)
auto_scale_lr = dict(enable=True, base_batch_size=64)
