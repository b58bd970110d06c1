# Ji et al.'s detector: Faster R-CNN on a ZF backbone, with five classes.
num_classes = 5

nms = dict(type="nms", iou_threshold=0.7)
model = dict(
    type="FasterRCNN",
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
