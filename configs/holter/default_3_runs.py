# The fourth part of training a model that reads the atria. It adds atrial runs, infants and artefacts in a standstill.
#   tools/dev/training_data.sh
_base_ = "default_3_long.py"

load_from = "work_dirs/default_3_long/iter_11000.pth"
max_iters = 9500
randomness = dict(seed=4)

# Its model labels beats for the next part, with these constants.
calibration = dict(
    class_weights=(0.4, 0.82),
    class_bias=(0.0, -0.15, 1.13, 1.5, -0.15),
    beat_weights=(0.62, 0.67, -1.04),
    beat_bias=-1.07,
    unreadable_bias=-2.0,
    ventricular_bias=0.7,
    af_bias=-0.4,
    flutter_trace_share=1.0,
    flutter_trace_bias=-1.8,
    least_block=0.6,
)
rules = dict(off=(), min_side_odds=0.5)
model = dict(test_cfg=dict(calibration=calibration, rules=rules))

train_pipeline, sources = _base_.train_pipeline, _base_.sources
train_pipeline[0]["shares"].update(
    atrial_runs=7,
    sinus_tachycardia=5,
    sinus_pauses=2,
    invented=12,
    fusion=5,
    standstill=7.5,
    flutter=11,
    bundle_branch_block=7,
    block=5,
    wenckebach=6,
)
train_pipeline[2].update(pause_artefact_prob=0.35, infant_prob=0.12)
sources[0]["shares"].update(F=2.2, junctional=0.5)  # MIT-BIH
sources[7]["shares"].update(AF=5.5, rhythm=6)  # CinC 2017
sources[10]["shares"].update(pause=0.8)  # CinC 2015
train_dataloader = dict(
    dataset=dict(
        sources=sources, p_wave_model="work_dirs/default_3_long.onnx", pipeline=train_pipeline + _base_.image_loading
    )
)
train_cfg = dict(max_iters=max_iters)
optim_wrapper = dict(optimizer=dict(lr=2.5e-3))
param_scheduler = _base_.param_scheduler
param_scheduler[1].update(begin=max_iters // 5, end=max_iters)
default_hooks = dict(checkpoint=dict(interval=500))
