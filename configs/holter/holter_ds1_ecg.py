# The Holter model on all of DS1: no other patient, no other database's beat sequences, and no model's labels.
#   mmecg convert data/mitdb data/mitdb_ds1_signals --database mitdb --no-images --lead all
# Calibrate it on another database. A few patients of DS1 give biases that suit only them.
_base_ = "holter_all_data_ecg.py"

data_root = "data/mitdb_ds1_signals"
sequences_root = None
max_iters = 8000

sources = dict(_delete_=True, mitdb=dict(_base_.sources.mitdb, data_root=data_root, split="train+val"))
train_pipeline = [dict(_base_.synthesis, sequences_root=sequences_root), *_base_.after_synthesis]
train_dataloader = dict(dataset=dict(sources=sources, pipeline=train_pipeline + _base_.image_loading))
test_dataloader = dict(dataset=dict(data_root=data_root))

train_cfg = dict(max_iters=max_iters)
param_scheduler = [
    dict(type="LinearLR", start_factor=0.05, by_epoch=False, begin=0, end=200),
    dict(type="LinearLR", start_factor=1, end_factor=0.01, by_epoch=False, begin=max_iters // 5, end=max_iters),
]
