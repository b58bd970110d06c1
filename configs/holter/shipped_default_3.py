# `default-3`. It repeats the last 2,500 steps of its twin, on every patient outside DS2 and PTB-XL's fold 10.
#   tools/dev/training_data.sh
_base_ = "default_3_twin.py"

load_from = "work_dirs/default_3_twin/iter_7000.pth"
max_iters = 2500
randomness = dict(seed=5)

sources = _base_.sources
for source in sources:
    if source["data_root"] in ("data/mitdb_signals", "data/ptbxl_signals"):
        source["split"] = "train+val"
del source
train_dataloader = dict(dataset=dict(sources=sources, split="train+val+test"))
train_cfg = dict(max_iters=max_iters)
optim_wrapper = dict(optimizer=dict(lr=8.6e-4))  # where the twin's rate stands
param_scheduler = _base_.param_scheduler
param_scheduler[1].update(begin=0, end=max_iters, end_factor=0.06)
