# The `default` model, which is also `default-2`. tools/dev/release_models.sh trains it.
_base_ = "holter_all_data_ecg.py"

max_iters = 9000

train_cfg = dict(max_iters=max_iters)
param_scheduler = _base_.param_scheduler
param_scheduler[0].update(end=max_iters // 30)
param_scheduler[1].update(begin=max_iters // 5, end=max_iters)
