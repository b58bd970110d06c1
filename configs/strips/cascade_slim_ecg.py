# A slim Cascade R-CNN that trains from scratch on a CPU, on strips of 6 s by 32 px. `make demo` trains it.
#   mmecg convert data/mitdb data/mitdb_small_strips --database mitdb --window 6 --size 384x32 --limit 300
_base_ = ["../_base_/small_r50_fpn_rpn.py", "../_base_/signal_strips.py"]

data_root = "data/mitdb_small_strips"
num_classes = 5
max_iters = 3000

box_head = dict(
    type="Shared2FCBBoxHead",
    in_channels=64,
    roi_feat_size=3,
    fc_out_channels=256,
    reg_class_agnostic=True,
    loss_cls=dict(type="CrossEntropyLoss", loss_weight=5.0),  # boxes are learned far sooner than classes
)
stage_heads = [
    dict(box_head, bbox_coder=dict(type="DeltaXYWHBBoxCoder", target_stds=[0.1, 0.1, 0.2, 0.2])),
    dict(box_head, bbox_coder=dict(type="DeltaXYWHBBoxCoder", target_stds=[0.05, 0.05, 0.1, 0.1])),
    dict(box_head, bbox_coder=dict(type="DeltaXYWHBBoxCoder", target_stds=[0.033, 0.033, 0.067, 0.067])),
]
assigner = dict(type="BeatAssigner", match_low_quality=False)
sampler = dict(type="RandomSampler", num=48, pos_fraction=0.5, add_gt_as_proposals=True)
model = dict(
    type="CascadeRCNN",
    data_preprocessor=_base_.imagenet_input,
    # ResNet-50 at a quarter of its width.
    backbone=dict(stem_channels=16, base_channels=16),
    neck=dict(in_channels=[64, 128, 256, 512]),
    roi_head=dict(
        type="CascadeRoIHead",
        num_stages=3,
        stage_loss_weights=[1, 1, 1],
        bbox_head=[dict(head, num_classes=num_classes) for head in stage_heads],
    ),
    train_cfg=dict(
        rpn=dict(sampler=dict(num=256)),
        rpn_proposal=dict(nms_pre=80, max_per_img=80),
        rcnn=[
            dict(assigner=dict(assigner, pos_iou_thr=0.5, neg_iou_thr=0.5), sampler=sampler, pos_weight=-1),
            dict(assigner=dict(assigner, pos_iou_thr=0.6, neg_iou_thr=0.6), sampler=sampler, pos_weight=-1),
            dict(assigner=dict(assigner, pos_iou_thr=0.7, neg_iou_thr=0.7), sampler=sampler, pos_weight=-1),
        ],
    ),
    test_cfg=dict(rpn=dict(nms_pre=120, max_per_img=64), beat_score_thr=0.3),
)

# A short run cannot learn strong noise or many inverted beats, so the augmentation is mild.
augment = dict(type="AugmentSignal", noise_root=_base_.noise_root, invert_prob=0.1, max_noise=0.2, only_noise_prob=0.01)
train_pipeline = [dict(type="MixLeads"), dict(type="RetimeBeats"), augment, *_base_.drawing]
train_dataloader = dict(
    num_workers=0, dataset=dict(data_root=data_root, pipeline=train_pipeline + _base_.image_loading)
)
val_dataloader = dict(batch_size=16, num_workers=0, dataset=dict(data_root=data_root))
test_dataloader = dict(batch_size=16, num_workers=0, dataset=dict(data_root=data_root))

train_cfg = dict(type="IterBasedTrainLoop", max_iters=max_iters, val_interval=1000)
optim_wrapper = dict(type="OptimWrapper", optimizer=dict(type="MuonAdamW", lr=3e-3, weight_decay=0.05))
param_scheduler = [
    dict(type="LinearLR", start_factor=0.05, by_epoch=False, begin=0, end=max_iters // 20),
    dict(type="LinearLR", start_factor=1, end_factor=0.01, by_epoch=False, begin=max_iters // 4, end=max_iters),
]
auto_scale_lr = dict(enable=False, base_batch_size=4)
default_hooks = dict(checkpoint=dict(interval=500, max_keep_ckpts=1, save_best=None))
