# cascade_ecg.py with its schedule shrunk to `max_iters` steps, for one GPU. The paper's 24 epochs are 57,600 steps.
#   mmecg convert data/mitdb data/mitdb_kang --database mitdb --labels kang12 --split paper --folds 5 \
#       --boxes paper
_base_ = "../cascade_ecg.py"

max_iters = 1440

train_dataloader = dict(batch_size=16, sampler=dict(type="InfiniteSampler"))
val_dataloader = dict(batch_size=16)
test_dataloader = dict(batch_size=16)

train_cfg = dict(_delete_=True, type="IterBasedTrainLoop", max_iters=max_iters, val_interval=max_iters)
param_scheduler = [
    dict(type="LinearLR", start_factor=0.001, by_epoch=False, begin=0, end=500),
    dict(type="MultiStepLR", by_epoch=False, milestones=[max_iters * 16 // 24, max_iters * 22 // 24], gamma=0.1),
]
default_hooks = dict(
    checkpoint=dict(by_epoch=False, interval=1000, save_best=None), logger=dict(log_metric_by_epoch=False)
)
log_processor = dict(by_epoch=False)
