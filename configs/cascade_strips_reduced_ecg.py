# cascade_strips_ecg.py for one CPU core: on strips of 6 s by 32 px, with narrow heads and few proposals.
#   mmecg convert data/mitdb data/mitdb_small_strips --database mitdb --window 6 --size 384x32 --limit 300
_base_ = "cascade_strips_ecg.py"

data_root = "data/mitdb_small_strips"
max_iters = 12000
imagenet_weights = "https://huggingface.co/timm/resnet50.a1_in1k/resolve/main/model.safetensors"

box_head = dict(
    in_channels=64,
    roi_feat_size=3,
    fc_out_channels=256,
    loss_cls=dict(type="CrossEntropyLoss", loss_weight=5.0),  # boxes are learned far sooner than classes
)
sampler = dict(_base_.sampler, num=48)
model = dict(
    backbone=dict(init_cfg=dict(checkpoint=imagenet_weights), norm_eval=False),
    neck=dict(out_channels=64, num_outs=4),
    rpn_head=dict(in_channels=64, feat_channels=64, anchor_generator=dict(scales=[2], strides=[4, 8, 16, 32])),
    roi_head=dict(
        bbox_roi_extractor=dict(out_channels=64, roi_layer=dict(output_size=3, sampling_ratio=1)),
        bbox_head=[
            dict(_base_.model.roi_head.bbox_head[0], **box_head),
            dict(_base_.model.roi_head.bbox_head[1], **box_head),
            dict(_base_.model.roi_head.bbox_head[2], **box_head),
        ],
    ),
    train_cfg=dict(
        rpn_proposal=dict(nms_pre=80, max_per_img=80),
        rcnn=[
            dict(_base_.model.train_cfg.rcnn[0], sampler=sampler),
            dict(_base_.model.train_cfg.rcnn[1], sampler=sampler),
            dict(_base_.model.train_cfg.rcnn[2], sampler=sampler),
        ],
    ),
    test_cfg=dict(rpn=dict(nms_pre=120, max_per_img=64)),
)

# So short a run has no time to learn much noise, nor every beat upside down.
train_pipeline = _base_.train_pipeline
train_pipeline[2].update(invert_prob=0.1, max_noise=0.2, only_noise_prob=0.01)
train_dataloader = dict(
    num_workers=0, dataset=dict(data_root=data_root, pipeline=train_pipeline + _base_.image_loading)
)
val_dataloader = dict(batch_size=16, num_workers=0, dataset=dict(data_root=data_root))
test_dataloader = dict(batch_size=16, num_workers=0, dataset=dict(data_root=data_root))

train_cfg = dict(max_iters=max_iters, val_interval=1000)
optim_wrapper = dict(optimizer=dict(lr=7e-4, fused=True))
param_scheduler = [
    dict(type="LinearLR", start_factor=0.05, by_epoch=False, begin=0, end=100),
    dict(type="LinearLR", start_factor=1, end_factor=0.01, by_epoch=False, begin=1200, end=max_iters),
]
auto_scale_lr = dict(enable=False, base_batch_size=4)
default_hooks = dict(checkpoint=dict(interval=500, max_keep_ckpts=1, save_best=None))
