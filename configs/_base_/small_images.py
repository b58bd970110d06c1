# Small converted images, and an AdamW schedule for one CPU core. Only the converter augments the images.
_base_ = ["beat_images.py", "by_iteration.py"]

max_iters = 1000

train_pipeline = [
    dict(type="LoadImageFromFile"),
    dict(type="LoadAnnotations"),
    dict(type="PackDetInputs", meta_keys=("img_id", "img_path", "img_shape", "ori_shape")),
]
train_dataloader = dict(
    batch_size=16, num_workers=0, sampler=dict(type="InfiniteSampler"), dataset=dict(pipeline=train_pipeline)
)
val_dataloader = dict(batch_size=64, num_workers=0)
test_dataloader = dict(batch_size=64, num_workers=0)

train_cfg = dict(type="IterBasedTrainLoop", max_iters=max_iters, val_interval=max_iters)
optim_wrapper = dict(type="OptimWrapper", optimizer=dict(type="AdamW", lr=1e-3, weight_decay=0.05, fused=True))
param_scheduler = [
    dict(type="LinearLR", start_factor=0.05, by_epoch=False, begin=0, end=50),
    dict(type="LinearLR", start_factor=1, end_factor=0.01, by_epoch=False, begin=300, end=max_iters),
]
auto_scale_lr = dict(enable=False, base_batch_size=16)
default_hooks = dict(checkpoint=dict(interval=500, max_keep_ckpts=1))
