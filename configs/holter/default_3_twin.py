# The twin of `default-3`, which leaves out every validation and test patient. The model card scores it on them.
#   tools/dev/training_data.sh
_base_ = "default_3_main.py"

load_from = "work_dirs/default_3_main/iter_5000.pth"
max_iters = 11000
randomness = dict(seed=2)

# The first four were fitted by tools/dev/calibrate.py. The rest, and the rules, were chosen on the validation
# patients. For the flutter settings, docs/models.md names what else was looked at.
calibration = dict(
    class_weights=(0.53, 0.79),
    class_bias=(0.0, -0.35, 0.84, 0.13, -0.09),
    beat_weights=(0.59, 0.61, -1.03),
    beat_bias=-1.05,
    unreadable_bias=-2.0,
    ventricular_bias=0.7,
    af_bias=-0.4,
    flutter_trace_share=1.0,
    flutter_trace_bias=-1.8,
    least_block=0.6,
)
rules = dict(off=("follow_sinus_rate",), min_side_odds=0.5)

# Flutter at a fixed ratio and right bundle branch block are learned slowest, so they count for more in this part.
model = dict(context_head=dict(type_weight=1.0, af_weight=0.4), test_cfg=dict(calibration=calibration, rules=rules))
train_pipeline, sources = _base_.train_pipeline, _base_.sources
train_pipeline[0]["shares"].update(flutter=14, bundle_branch_block=9)
sources[-2]["shares"].update(RBBB=2.2)  # PTB-XL
sources[-1]["shares"].update(RBBB=1.3)  # Chapman
train_dataloader = dict(
    dataset=dict(
        sources=sources, p_wave_model="work_dirs/default_3_main.onnx", pipeline=train_pipeline + _base_.image_loading
    )
)
train_cfg = dict(max_iters=max_iters)
optim_wrapper = dict(optimizer=dict(lr=4e-3))
param_scheduler = _base_.param_scheduler
param_scheduler[1].update(begin=max_iters // 5, end=max_iters)
default_hooks = dict(checkpoint=dict(interval=1000, max_keep_ckpts=-1))  # `default-3` branches off at one of them
