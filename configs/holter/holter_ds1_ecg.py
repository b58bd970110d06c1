# The Holter model on DS1 alone: no other patient, no other database's beat sequences, and no model's labels.
#   mmecg convert data/mitdb data/mitdb_ds1_signals --database mitdb --no-images --lead all
_base_ = "holter_all_data_ecg.py"

data_root = "data/mitdb_ds1_signals"
sequences_root = None
max_iters = 8000

sources = dict(_delete_=True, mitdb=dict(_base_.sources.mitdb, data_root=data_root))
train_pipeline = [dict(_base_.synthesis, sequences_root=sequences_root), *_base_.after_synthesis]
train_dataloader = dict(dataset=dict(sources=sources, pipeline=train_pipeline + _base_.image_loading))
test_dataloader = dict(dataset=dict(data_root=data_root))
validated = dict(type="ECGRecordDataset", data_root=data_root, split="val")
val_dataloader = dict(_base_.test_dataloader, _delete_=True, dataset=validated)
val_evaluator = dict(_base_.test_evaluator, _delete_=True)
val_cfg = dict(_delete_=True, type="RecordValLoop")

train_cfg = dict(max_iters=max_iters, val_interval=2000)
param_scheduler = [
    dict(type="LinearLR", start_factor=0.05, by_epoch=False, begin=0, end=200),
    dict(type="LinearLR", start_factor=1, end_factor=0.01, by_epoch=False, begin=max_iters // 5, end=max_iters),
]
