# A slim Cascade R-CNN that trains from scratch on a CPU, on strips of 6 s by 32 px. `make demo` trains it.
#   mmecg convert data/mitdb data/mitdb_small_strips --database mitdb --window 6 --size 384x32 --limit 300
_base_ = ["../_base_/small_r50_fpn_rpn.py", "../_base_/cascade_stages.py", "../_base_/signal_strips.py"]

data_root = "data/mitdb_small_strips"
num_classes = 5
max_iters = 3000

box_heads = [dict(head, **_base_.small_box_head, num_classes=num_classes) for head in _base_.stage_heads]
sampler = dict(type="RandomSampler", num=48, pos_fraction=0.5, add_gt_as_proposals=True)
model = dict(
    type="CascadeRCNN",
    data_preprocessor=_base_.imagenet_input,
    # ResNet-50 at a quarter of its width.
    backbone=dict(stem_channels=16, base_channels=16),
    neck=dict(in_channels=[64, 128, 256, 512]),
    roi_head=dict(_base_.cascade_head, bbox_head=box_heads),
    train_cfg=dict(
        rpn=dict(sampler=dict(num=256)),
        rpn_proposal=dict(nms_pre=80, max_per_img=80),
        rcnn=[dict(stage, sampler=sampler) for stage in _base_.stage_training],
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

train_cfg = dict(max_iters=max_iters, val_interval=1000)
optim_wrapper = dict(type="OptimWrapper", optimizer=dict(type="MuonAdamW", lr=3e-3, weight_decay=0.05))
param_scheduler = [
    dict(type="LinearLR", start_factor=0.05, by_epoch=False, begin=0, end=max_iters // 20),
    dict(type="LinearLR", start_factor=1, end_factor=0.01, by_epoch=False, begin=max_iters // 4, end=max_iters),
]
auto_scale_lr = dict(enable=False, base_batch_size=4)
default_hooks = dict(checkpoint=dict(interval=500, max_keep_ckpts=1, save_best=None))
