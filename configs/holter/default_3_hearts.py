# The fifth part of training a model that reads the atria, in two processes. It adds hearts that have no labelled beat.
#   tools/dev/training_data.sh
_base_ = "default_3_runs.py"

load_from = "work_dirs/default_3_runs/iter_9500.pth"
max_iters = 8000
randomness = dict(seed=6)

labeller = "work_dirs/default_3_runs.onnx"
train_pipeline, sources = _base_.train_pipeline, _base_.sources
train_pipeline[0]["shares"].update(af_bursts=6, nonsustained_vt=7, vt=10, af=5, paroxysm=4, invented=10)
train_pipeline[2].update(noise_alone_prob=0.03)
sources += [
    dict(data_root="data/cinc2015_signals", shares=dict(N=8, V=4, S=1), beat_model=labeller),
    dict(data_root="data/cinc2017_signals", shares=dict(V=2, S=2), beat_model=labeller),
    dict(data_root="data/vfdb_signals", shares=dict(N=0.6, V=0.6), beat_model=labeller),
]
train_dataloader = dict(
    dataset=dict(sources=sources, p_wave_model=labeller, pipeline=train_pipeline + _base_.image_loading)
)
train_cfg = dict(max_iters=max_iters)
optim_wrapper = dict(optimizer=dict(lr=3.5e-3))
param_scheduler = _base_.param_scheduler
param_scheduler[1].update(begin=max_iters // 5, end=max_iters, end_factor=0.18)
