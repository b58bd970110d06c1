# `cascade`: the slim Cascade R-CNN with Kang et al.'s twelve classes. This second part of its training has more AF,
# from more patients, so that it does not take an early beat in AF for an atrial premature beat.
#   tools/dev/training_data.sh
_base_ = "cascade_start.py"

load_from = "work_dirs/cascade_start/iter_12000.pth"
max_iters = 12000
randomness = dict(seed=1)  # other scenes than in the first part

train_pipeline, sources = _base_.train_pipeline, _base_.sources
train_pipeline[0]["shares"].update(af=9, flutter=2, atrial_ectopy=14, atrial_runs=8, late_atrial_ectopy=2)
sources.append(dict(data_root="data/cinc2017_signals", split="train", shares=dict(N=3, AF=3)))
train_dataloader = dict(dataset=dict(sources=sources, pipeline=train_pipeline + _base_.image_loading))

train_cfg = dict(max_iters=max_iters)
optim_wrapper = dict(optimizer=dict(lr=2e-3))
param_scheduler = _base_.param_scheduler
param_scheduler[1].update(begin=max_iters // 6, end=max_iters)
