# The seventh part of training a model that reads the atria. It adds what mimics a block, a pacing spike or VF.
#   tools/dev/training_data.sh
_base_ = "default_3_settled.py"

load_from = "work_dirs/settled.pth"
max_iters = 6500
randomness = dict(seed=9)

labeller = "work_dirs/settled.onnx"
train_pipeline, sources = _base_.train_pipeline, _base_.sources
for source in sources:
    if "beat_model" in source:
        source["beat_model"] = labeller
del source
train_pipeline[0]["shares"].update(
    sinus_bradycardia=3, sinus_arrhythmia=6, svt=5, standstill=8, ventricular_ectopy=10, pacing=4.5
)
train_pipeline[2].update(flat_waves_prob=0.08, pause_artefact_prob=0.42)
train_pipeline[3].update(doubt_vt_or_vf=True)
train_dataloader = dict(
    dataset=dict(sources=sources, p_wave_model=labeller, pipeline=train_pipeline + _base_.image_loading)
)
train_cfg = dict(max_iters=max_iters)
optim_wrapper = dict(optimizer=dict(lr=1.4e-3))
param_scheduler = _base_.param_scheduler
param_scheduler[1].update(begin=max_iters // 5, end=max_iters, end_factor=0.45)
