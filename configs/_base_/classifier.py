# What the beat classifiers share. A config adds the network and each dataset's window and pipeline.
_base_ = "cpu_schedule.py"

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

optim_wrapper = dict(optimizer=dict(lr=2e-3, weight_decay=0))
auto_scale_lr = dict(enable=False, base_batch_size=64)
default_hooks = dict(checkpoint=dict(interval=1000), logger=dict(interval=100))
