# The twin of `default-3`, which leaves out every validation and test patient. It is the mean of two seeds of this part.
#   tools/dev/training_data.sh
_base_ = "default_3_hearts.py"

load_from = "work_dirs/default_3_hearts/iter_8000.pth"
max_iters = 1500
randomness = dict(seed=7)

train_cfg = dict(max_iters=max_iters)
optim_wrapper = dict(optimizer=dict(lr=6.3e-4))  # where the fifth part's rate ends
param_scheduler = _base_.param_scheduler
param_scheduler[1].update(begin=0, end=max_iters, end_factor=0.1)
