# Settings shared by the beat classifiers. Each config adds its network, its window and its pipeline.
_base_ = "by_iteration.py"

train_dataloader = dict(
    batch_size=64,
    sampler=dict(type="InfiniteSampler"),
    collate_fn=dict(type="default_collate"),
)
val_dataloader = dict(
    batch_size=256,
    sampler=dict(type="DefaultSampler", shuffle=False),
    collate_fn=dict(type="default_collate"),
)
test_dataloader = val_dataloader
val_evaluator = dict(type="ECGBeatMetric", score_thr=0)
test_evaluator = val_evaluator
val_cfg = dict(type="ValLoop")
test_cfg = dict(type="TestLoop")

train_cfg = dict(type="IterBasedTrainLoop", val_interval=10**6)  # validate only at the end
optim_wrapper = dict(type="OptimWrapper", optimizer=dict(type="AdamW", lr=2e-3, weight_decay=0, fused=True))
auto_scale_lr = dict(enable=False, base_batch_size=64)
default_hooks = dict(checkpoint=dict(interval=1000, max_keep_ckpts=1), logger=dict(interval=100))
