# MMDetection's Cascade R-CNN R50-FPN on strips of 10 s, tested on new patients. Start here if you have GPUs.
# Each training image is drawn from an augmented signal.
#   mmecg convert data/mitdb data/mitdb_strips --database mitdb --labels-from default
_base_ = ["_base_/r50_fpn_rpn.py", "_base_/cascade_stages.py", "_base_/signal_strips.py"]

num_classes = 5

sampler = dict(type="RandomSampler", num=256, pos_fraction=0.5, add_gt_as_proposals=True)
model = dict(
    type="CascadeRCNN",
    data_preprocessor=_base_.imagenet_input,
    # At 128 px a second, a QRS box is about 12 px wide and up to three times as high.
    rpn_head=dict(anchor_generator=dict(scales=[4])),
    roi_head=dict(_base_.cascade_head, bbox_head=[dict(head, num_classes=num_classes) for head in _base_.stage_heads]),
    train_cfg=dict(
        rpn=dict(assigner=dict(pos_iou_thr=0.5, min_pos_iou=0.2)),
        rpn_proposal=dict(nms_pre=1000, max_per_img=500),
        rcnn=[dict(stage, sampler=sampler) for stage in _base_.stage_training],
    ),
    # A beat whose class is in doubt shares its score among the classes, and must still count.
    test_cfg=dict(rpn=dict(nms_pre=500, max_per_img=300), beat_score_thr=0.3),
)

train_dataloader = dict(batch_size=4, num_workers=max(2, _base_.data_workers))
optim_wrapper = dict(type="OptimWrapper", optimizer=dict(type="AdamW", lr=2e-4, weight_decay=0.05))
auto_scale_lr = dict(enable=True, base_batch_size=16)
