# What Kang et al.'s two detectors share: ResNet-50, the FPN, the RPN and the inference settings.
model = dict(
    backbone=dict(
        type="ResNet",
        depth=50,
        frozen_stages=1,
        norm_eval=True,
        init_cfg=dict(type="Pretrained", checkpoint="torchvision://resnet50"),
    ),
    neck=dict(type="FPN", in_channels=[256, 512, 1024, 2048], out_channels=256, num_outs=5),
    rpn_head=dict(
        type="RPNHead",
        in_channels=256,
        feat_channels=256,
        # One scale and three ratios. The paper gives no values; a QRS box is taller than wide.
        anchor_generator=dict(type="AnchorGenerator", scales=[8], ratios=[1, 2, 4], strides=[4, 8, 16, 32, 64]),
        loss_bbox=dict(type="SmoothL1Loss", beta=1 / 9),
    ),
    roi_head=dict(
        bbox_roi_extractor=dict(
            type="SingleRoIExtractor",
            roi_layer=dict(type="RoIAlign", output_size=7, sampling_ratio=0),
            out_channels=256,
            featmap_strides=[4, 8, 16, 32],
        )
    ),
    train_cfg=dict(
        rpn=dict(
            assigner=dict(type="BeatAssigner", pos_iou_thr=0.7, neg_iou_thr=0.3, min_pos_iou=0.3),
            sampler=dict(type="RandomSampler", num=256, pos_fraction=0.5, add_gt_as_proposals=False),
            allowed_border=-1,
            pos_weight=-1,
        ),
        rpn_proposal=dict(nms_pre=2000, max_per_img=2000, nms=dict(type="nms", iou_threshold=0.7), min_bbox_size=0),
    ),
    test_cfg=dict(
        rpn=dict(nms_pre=1000, max_per_img=1000, nms=dict(type="nms", iou_threshold=0.7), min_bbox_size=0),
        # Beats do not overlap, so each keeps one box and one label.
        rcnn=dict(score_thr=0.05, nms=dict(type="nms", iou_threshold=0.1, class_agnostic=True), max_per_img=100),
    ),
)
