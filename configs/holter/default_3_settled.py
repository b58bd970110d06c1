# The sixth part of training a model that reads the atria. Its rate falls, and the weights of two seeds are averaged.
#   tools/dev/training_data.sh
_base_ = "default_3_hearts.py"

load_from = "work_dirs/default_3_hearts/iter_8000.pth"
max_iters = 1500
randomness = dict(seed=7)

# Its model labels beats for the next parts, with these constants.
calibration = dict(
    class_weights=(0.38, 0.83),
    class_bias=(0.0, 0.13, 1.38, 2.0, -0.2),
    beat_weights=(0.58, 0.66, -1.09),
    beat_bias=-1.12,
    unreadable_bias=-2.0,
    ventricular_bias=1.3,
    vf_bias=1.0,
    af_bias=-0.4,
    af_switch=4.0,
    flutter_trace_share=1.0,
    flutter_trace_bias=-1.8,
    least_block=0.6,
)
rules = dict(off=(), min_side_odds=0.5, strip_s=300.0)
model = dict(test_cfg=dict(calibration=calibration, rules=rules))

train_cfg = dict(max_iters=max_iters)
optim_wrapper = dict(optimizer=dict(lr=6.3e-4))  # where the fifth part's rate ends
param_scheduler = _base_.param_scheduler
param_scheduler[1].update(begin=0, end=max_iters, end_factor=0.1)
