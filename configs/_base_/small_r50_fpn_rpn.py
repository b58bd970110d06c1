# r50_fpn_rpn.py for images 32 px high. It trains from scratch, with a narrow FPN, small anchors and few proposals.
_base_ = "r50_fpn_rpn.py"

model = dict(
    backbone=dict(init_cfg=None, frozen_stages=-1, norm_eval=False),
    # Every beat is on the finest level, which the others reach through the FPN.
    neck=dict(out_channels=64, num_outs=4),
    rpn_head=dict(in_channels=64, feat_channels=64, anchor_generator=dict(scales=[2], strides=[4, 8, 16, 32])),
    roi_head=dict(bbox_roi_extractor=dict(out_channels=64, roi_layer=dict(output_size=3, sampling_ratio=1))),
    train_cfg=dict(
        rpn=dict(assigner=dict(pos_iou_thr=0.5, min_pos_iou=0.2), sampler=dict(num=64)),
        rpn_proposal=dict(nms_pre=16, max_per_img=24),
    ),
    test_cfg=dict(rpn=dict(nms_pre=16, max_per_img=16)),
)
small_box_head = dict(
    type="Shared2FCBBoxHead",
    in_channels=64,
    roi_feat_size=3,
    fc_out_channels=256,
    loss_cls=dict(type="CrossEntropyLoss", loss_weight=5.0),  # boxes are learned far sooner than classes
)
