# The twin of `default`, which leaves out every validation and test patient. The model card scores it on them.
#   tools/dev/training_data.sh
_base_ = "holter_all_data_ecg.py"

load_from = "work_dirs/shipped_default_2_start/iter_9000.pth"
max_iters = 5000
randomness = dict(seed=1)  # other scenes than in the first part

# Fitted by tools/dev/calibrate.py. The last two were chosen with tools/dev/validate.py.
calibration = dict(
    class_weights=(0.52, 0.67),
    class_bias=(0.0, 0.02, 0.72, 0.25, -0.27),
    beat_weights=(0.56, 0.6, -1.0),
    beat_bias=-1.03,
    unreadable_bias=-2.0,
    ventricular_bias=0.7,
)
model = dict(test_cfg=dict(calibration=calibration))

train_cfg = dict(max_iters=max_iters)
optim_wrapper = dict(optimizer=dict(lr=2.2e-3))
param_scheduler = _base_.param_scheduler
param_scheduler[0].update(end=100)
param_scheduler[1].update(begin=500, end=max_iters)
