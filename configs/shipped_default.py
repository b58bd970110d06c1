# The `default` model. tools/release_models.sh converts its data, trains it and publishes it.
_base_ = "compact_ecg.py"

roots = ["data/mitdb_signals", "data/svdb_signals", "data/paced_signals", "data/ludb_signals"]
train_pipeline = _base_.train_pipeline
train_pipeline[2]["noise_root"] = "$MMECG_DATA/noise"

train_dataloader = dict(dataset=dict(data_root=roots, root_weights=[1, 1, 0.7, 2], pipeline=train_pipeline))
val_dataloader = dict(dataset=dict(data_root=roots[:2]))
