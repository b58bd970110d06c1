# Pretraining of the shipped Cascade R-CNN, from scratch. shipped_cascade.py continues from its last checkpoint.
#   tools/zoo/training_data.sh
_base_ = ["cascade_finetune_ecg.py", "../_base_/cascade_data.py"]

load_from = None
max_iters = 12000

sources, synthesis = _base_.sources, _base_.synthesis
train_pipeline = [synthesis, *_base_.one_lead, dict(_base_.augment, **_base_.recorded_noise), *_base_.drawing]
train_dataloader = dict(
    batch_size=6,
    dataset=dict(
        _base_.segment_dataset,
        _delete_=True,
        sources=list(sources.values()),
        pipeline=train_pipeline + _base_.image_loading,
    ),
)
val_dataloader = val_evaluator = val_cfg = None

train_cfg = dict(max_iters=max_iters)
optim_wrapper = dict(optimizer=dict(lr=3e-3))
param_scheduler = [
    dict(type="LinearLR", start_factor=0.05, by_epoch=False, begin=0, end=200),
    dict(type="LinearLR", start_factor=1, end_factor=0.01, by_epoch=False, begin=max_iters // 4, end=max_iters),
]
