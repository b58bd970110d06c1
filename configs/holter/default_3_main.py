# The second part of training a model that reads the atria. The first part's model marks the P waves of every heart.
#   tools/dev/training_data.sh
_base_ = "default_3_start.py"

load_from = "work_dirs/default_3_start/iter_2000.pth"
max_iters = 5000
randomness = dict(seed=1)  # other scenes than in the first part

train_dataloader = dict(dataset=dict(p_wave_model="work_dirs/default_3_start.onnx"))
train_cfg = dict(max_iters=max_iters)
param_scheduler = [
    dict(type="LinearLR", start_factor=0.05, by_epoch=False, begin=0, end=100),
    dict(type="LinearLR", start_factor=1, end_factor=0.02, by_epoch=False, begin=max_iters // 5, end=max_iters),
]
