# The twin of `default-3`, which leaves out every validation and test patient. It is the mean of two seeds of this part.
#   tools/dev/training_data.sh
_base_ = "default_3_mimics.py"

load_from = "work_dirs/default_3_mimics/iter_6500.pth"
max_iters = 1500
randomness = dict(seed=7)

# The first four were fitted by tools/dev/calibrate.py. The biases of S, V and F were then moved, for fewer false S,
# for more of each VT, and for the best F1. They, the rest, and the constants and rules that are inherited from
# default_3_settled.py were chosen with tools/dev/validate.py.
calibration = dict(
    class_weights=(0.5, 0.8),
    class_bias=(0.0, 0.2, 1.7, 2.1, -0.4),
    beat_weights=(0.59, 0.65, -1.14),
    beat_bias=-1.17,
    ventricular_bias=0.7,
    vf_bias=0.5,
    type_bias=(0.0, 1.0, 1.5, *[0.0] * 8),  # for B, and for j, which looks like a sinus beat with a flat P wave
)
model = dict(test_cfg=dict(calibration=calibration))

train_cfg = dict(max_iters=max_iters)
optim_wrapper = dict(optimizer=dict(lr=6.3e-4))  # where the seventh part's rate ends
param_scheduler = _base_.param_scheduler
param_scheduler[1].update(begin=0, end=max_iters, end_factor=0.1)
