# Faster R-CNN on a ZF backbone, from Ji et al. 2019. The RPN and the box head are trained together.
# The paper's protocol has the same patients in training and test; see docs/methods.md.
#   mmecg convert data/mitdb data/mitdb_ji --database mitdb --labels ji5 --split paper --window 0.3 \
#       --denoiser emd --peaks dwt --balance 8500,0,0,0,8030 --test-share 0.5 --val-share 0.05
_base_ = ["_base_/beat_images.py", "_base_/by_iteration.py"]

data_root = "data/mitdb_ji"
num_classes = 5
max_iters = 4000

nms = dict(type="nms", iou_threshold=0.7)
model = dict(
    type="FasterRCNN",
    data_preprocessor=_base_.imagenet_input,
    backbone=dict(type="ZFNet"),
    rpn_head=dict(
        type="RPNHead",
        in_channels=256,
        feat_channels=256,
        anchor_generator=dict(type="AnchorGenerator", scales=[6, 11, 18], ratios=[0.5, 1, 2], strides=[16]),
        loss_bbox=dict(type="SmoothL1Loss", beta=1 / 9),
    ),
    roi_head=dict(
        type="StandardRoIHead",
        bbox_roi_extractor=dict(
            type="SingleRoIExtractor",
            roi_layer=dict(type="RoIAlign", output_size=6, sampling_ratio=2),
            out_channels=256,
            featmap_strides=[16],
        ),
        bbox_head=dict(type="Shared2FCBBoxHead", roi_feat_size=6, fc_out_channels=4096, num_classes=num_classes),
    ),
    train_cfg=dict(
        rpn=dict(
            assigner=dict(type="BeatAssigner", pos_iou_thr=0.7, neg_iou_thr=0.3, min_pos_iou=0.3),
            sampler=dict(type="RandomSampler", num=256, pos_fraction=0.5, add_gt_as_proposals=False),
            allowed_border=-1,
            pos_weight=-1,
        ),
        rpn_proposal=dict(nms_pre=6000, max_per_img=300, nms=nms, min_bbox_size=0),
        rcnn=dict(
            assigner=dict(type="BeatAssigner", pos_iou_thr=0.5, neg_iou_thr=0.5, match_low_quality=False),
            sampler=dict(type="RandomSampler", num=128, pos_fraction=0.25, add_gt_as_proposals=True),
            pos_weight=-1,
        ),
    ),
    test_cfg=dict(
        rpn=dict(nms_pre=6000, max_per_img=300, nms=nms, min_bbox_size=0),
        # mAP needs the doubtful boxes too; the paper's threshold of 0.7 decides what counts as a beat.
        rcnn=dict(score_thr=0.05, nms=dict(type="nms", iou_threshold=0.1, class_agnostic=True), max_per_img=100),
        beat_score_thr=0.7,
    ),
)

train_dataloader = dict(sampler=dict(type="InfiniteSampler"), dataset=dict(data_root=data_root))
val_dataloader = dict(dataset=dict(data_root=data_root))
test_dataloader = dict(dataset=dict(data_root=data_root))
val_evaluator = [dict(type="ECGCocoMetric"), dict(type="ECGBeatMetric", score_thr=0.7)]
test_evaluator = val_evaluator

train_cfg = dict(type="IterBasedTrainLoop", max_iters=max_iters, val_interval=1000)
optim_wrapper = dict(type="OptimWrapper", optimizer=dict(type="SGD", lr=0.001, momentum=0.9, weight_decay=0.0005))
param_scheduler = []
auto_scale_lr = dict(enable=False, base_batch_size=4)
default_hooks = dict(checkpoint=dict(save_best="coco/bbox_mAP_50"))
