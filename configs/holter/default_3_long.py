# The third part of training a model that reads the atria. Flutter and bundle branch block count for more in it.
#   tools/dev/training_data.sh
_base_ = "default_3_main.py"

load_from = "work_dirs/default_3_main/iter_5000.pth"
max_iters = 11000
randomness = dict(seed=2)

model = dict(context_head=dict(type_weight=1.0, af_weight=0.4))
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
