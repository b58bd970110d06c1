# MMDetection's Cascade R-CNN R50-FPN on strips of 10 s, tested on new patients. Start here if you have GPUs.
# Each training image is drawn from an augmented signal.
#   mmecg convert data/mitdb data/mitdb_strips --database mitdb --labels-from default
_base_ = ["_base_/r50_fpn_rpn.py", "_base_/signal_strips.py"]

num_classes = 5
max_iters = 20000

box_head = dict(type="Shared2FCBBoxHead", num_classes=num_classes, reg_class_agnostic=True)
assigner = dict(type="BeatAssigner", match_low_quality=False)
sampler = dict(type="RandomSampler", num=256, pos_fraction=0.5, add_gt_as_proposals=True)
model = dict(
    type="CascadeRCNN",
    data_preprocessor=_base_.imagenet_input,
    # At 128 px a second, a QRS box is about 12 px wide and up to three times as high.
    rpn_head=dict(anchor_generator=dict(scales=[4])),
    roi_head=dict(
        type="CascadeRoIHead",
        num_stages=3,
        stage_loss_weights=[1, 1, 1],
        bbox_head=[
            dict(box_head, bbox_coder=dict(type="DeltaXYWHBBoxCoder", target_stds=[0.1, 0.1, 0.2, 0.2])),
            dict(box_head, bbox_coder=dict(type="DeltaXYWHBBoxCoder", target_stds=[0.05, 0.05, 0.1, 0.1])),
            dict(box_head, bbox_coder=dict(type="DeltaXYWHBBoxCoder", target_stds=[0.033, 0.033, 0.067, 0.067])),
        ],
    ),
    train_cfg=dict(
        rpn=dict(assigner=dict(pos_iou_thr=0.5, min_pos_iou=0.2)),
        rpn_proposal=dict(nms_pre=1000, max_per_img=500),
        rcnn=[
            dict(assigner=dict(assigner, pos_iou_thr=0.5, neg_iou_thr=0.5), sampler=sampler, pos_weight=-1),
            dict(assigner=dict(assigner, pos_iou_thr=0.6, neg_iou_thr=0.6), sampler=sampler, pos_weight=-1),
            dict(assigner=dict(assigner, pos_iou_thr=0.7, neg_iou_thr=0.7), sampler=sampler, pos_weight=-1),
        ],
    ),
    # A beat whose class is in doubt shares its score among the classes, and must still count.
    test_cfg=dict(rpn=dict(nms_pre=500, max_per_img=300), beat_score_thr=0.3),
)

train_dataloader = dict(batch_size=4, num_workers=max(2, _base_.data_workers))
train_cfg = dict(type="IterBasedTrainLoop", max_iters=max_iters, val_interval=2000)
optim_wrapper = dict(type="OptimWrapper", optimizer=dict(type="AdamW", lr=2e-4, weight_decay=0.05))
param_scheduler = [
    dict(type="LinearLR", start_factor=0.01, by_epoch=False, begin=0, end=500),
    dict(type="LinearLR", start_factor=1, end_factor=0.01, by_epoch=False, begin=6000, end=max_iters),
]
auto_scale_lr = dict(enable=True, base_batch_size=16)
default_hooks = dict(checkpoint=dict(interval=2000, save_best="beats/f1"))
