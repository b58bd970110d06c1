# The shipped model `cascade`: the slim Cascade R-CNN with Kang et al.'s twelve classes.
# It continues cascade_start.py with more AF, so that it does not call an early beat in AF an atrial premature beat.
#   tools/zoo/training_data.sh
_base_ = ["cascade_finetune_ecg.py", "../_base_/cascade_data.py"]

load_from = "work_dirs/cascade_start/iter_12000.pth"
randomness = dict(seed=1)  # so that it draws other training segments than cascade_start.py
max_iters = 12000

sources = dict(_base_.sources, cinc2017=dict(data_root="data/cinc2017_signals", split="train", shares=dict(N=3, AF=3)))
rhythm_shares = dict(_base_.rhythm_shares, af=9, flutter=2, atrial_ectopy=14, atrial_runs=8, late_atrial_ectopy=2)
synthesis = dict(_base_.synthesis, shares=rhythm_shares)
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
optim_wrapper = dict(optimizer=dict(lr=2e-3))
param_scheduler = [
    dict(type="LinearLR", start_factor=0.05, by_epoch=False, begin=0, end=200),
    dict(type="LinearLR", start_factor=1, end_factor=0.01, by_epoch=False, begin=max_iters // 6, end=max_iters),
]
