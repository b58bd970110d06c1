# The `default-1` model: `ds1`'s data, and SVDB, three paced records and LUDB, less their test patients.
#   tools/dev/training_data.sh
_base_ = "shipped_ds1.py"

max_iters = 14000

train_dataloader = dict(
    dataset=dict(
        data_root=["data/mitdb_signals", "data/svdb_signals", "data/paced_signals", "data/ludb_signals"],
        root_weights=[1, 1, 0.7, 2],
    )
)
val_dataloader = val_evaluator = val_cfg = None  # every validation patient is trained on

train_cfg = dict(max_iters=max_iters)
param_scheduler = _base_.param_scheduler
param_scheduler[0].update(end=max_iters // 20)
param_scheduler[1].update(begin=max_iters // 20, end=max_iters)
