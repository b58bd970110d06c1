# Ji et al.'s Faster R-CNN, sized for one CPU core, on images of 64x48.
#   mmecg convert data/mitdb data/mitdb_ji_small --database mitdb --labels ji5 --split paper --window 0.3 \
#       --denoiser emd --peaks dwt --balance 8500,0,0,0,8030 --test-share 0.5 --size 64x48 --val-share 0.03
_base_ = "../_base_/small_images.py"

data_root = "data/mitdb_ji_small"
num_classes = 5

nms = dict(type="nms", iou_threshold=0.7)
model = dict(
    type="FasterRCNN",
    data_preprocessor=dict(_base_.imagenet_input, pad_size_divisor=16),
    backbone=dict(type="ZFNet", batch_norm=True),
    rpn_head=dict(
        type="RPNHead",
        in_channels=256,
        feat_channels=64,
        anchor_generator=dict(type="AnchorGenerator", scales=[1, 1.4, 2], ratios=[0.5, 1, 2], strides=[16]),
        loss_bbox=dict(type="SmoothL1Loss", beta=1 / 9),
    ),
    roi_head=dict(
        type="StandardRoIHead",
        bbox_roi_extractor=dict(
            type="SingleRoIExtractor",
            roi_layer=dict(type="RoIAlign", output_size=2, sampling_ratio=1),
            out_channels=256,
            featmap_strides=[16],
        ),
        bbox_head=dict(type="Shared2FCBBoxHead", roi_feat_size=2, fc_out_channels=256, num_classes=num_classes),
    ),
    train_cfg=dict(
        rpn=dict(
            assigner=dict(type="BeatAssigner", pos_iou_thr=0.5, neg_iou_thr=0.3, min_pos_iou=0.2),
            sampler=dict(type="RandomSampler", num=64, pos_fraction=0.5, add_gt_as_proposals=False),
            allowed_border=-1,
            pos_weight=-1,
        ),
        rpn_proposal=dict(nms_pre=24, max_per_img=12, nms=nms, min_bbox_size=0),
        rcnn=dict(
            # A box that nearly fits is not taught as background, or its score would fall under the paper's 0.7.
            assigner=dict(type="BeatAssigner", pos_iou_thr=0.4, neg_iou_thr=0.25, match_low_quality=False),
            sampler=dict(type="RandomSampler", num=12, pos_fraction=0.5, add_gt_as_proposals=True),
            pos_weight=-1,
        ),
    ),
    test_cfg=dict(
        rpn=dict(nms_pre=24, max_per_img=8, nms=nms, min_bbox_size=0),
        rcnn=dict(score_thr=0.05, nms=dict(type="nms", iou_threshold=0.1, class_agnostic=True), max_per_img=100),
        beat_score_thr=0.7,
    ),
)

val_evaluator = [dict(type="ECGCocoMetric"), dict(type="ECGBeatMetric", score_thr=0.7)]  # the paper's threshold
test_evaluator = val_evaluator

train_dataloader = dict(dataset=dict(data_root=data_root))
val_dataloader = dict(dataset=dict(data_root=data_root))
test_dataloader = dict(dataset=dict(data_root=data_root))
