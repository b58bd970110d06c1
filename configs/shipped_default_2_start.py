# The first part of the training of `default` and of its twin. tools/dev/release_models.sh runs all three.
#   tools/dev/training_data.sh
_base_ = "holter_all_data_ecg.py"

max_iters = 9000

train_cfg = dict(max_iters=max_iters)
param_scheduler = _base_.param_scheduler
param_scheduler[0].update(end=300)
param_scheduler[1].update(begin=2500, end=14000)  # the second part goes on from the rate that is reached
