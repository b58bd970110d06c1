# For the reduced runs: AdamW with a cosine decay, validated once at the end.
_base_ = "by_iteration.py"

max_iters = 1000

train_cfg = dict(type="IterBasedTrainLoop", max_iters=max_iters, val_interval=10**6)
optim_wrapper = dict(
    type="OptimWrapper",
    optimizer=dict(type="AdamW", lr=5e-4, weight_decay=0.05, fused=True),
)
param_scheduler = [
    dict(type="LinearLR", start_factor=0.05, by_epoch=False, begin=0, end=50),
    dict(type="CosineAnnealingLR", by_epoch=False, begin=50, end=max_iters),
]
default_hooks = dict(checkpoint=dict(interval=500, max_keep_ckpts=1), logger=dict(interval=50))
