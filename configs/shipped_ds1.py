# The `ds1` model: both leads of DS1, and the noise records. tools/dev/release_models.sh builds it.
# Its settings were chosen on validation patients, who then joined the training. The last checkpoint is released.
#   tools/dev/training_data.sh
_base_ = "compact_ecg.py"

max_iters = 7000

model = dict(context_head=dict(class_bias=[0, 0.5, 0, 1, 0]))
train_pipeline = _base_.train_pipeline
train_pipeline[2]["noise_root"] = "$MMECG_DATA/noise"

train_dataloader = dict(
    dataset=dict(data_root="data/mitdb_signals", split="train+val", pipeline=train_pipeline + _base_.image_loading)
)
val_dataloader = dict(dataset=dict(data_root="data/svdb_signals"))
test_dataloader = dict(
    batch_size=1,
    dataset=dict(
        _delete_=True,
        type="ECGRecordDataset",
        data_root="data/mitdb_signals",
        split="test",
        pipeline=_base_.test_pipeline,
    ),
)
test_evaluator = dict(_delete_=True, type="ECGRecordMetric")
test_cfg = dict(type="RecordTestLoop")

train_cfg = dict(max_iters=max_iters, val_interval=max_iters)
param_scheduler = _base_.param_scheduler
param_scheduler[0].update(end=max_iters // 20)
param_scheduler[1].update(begin=max_iters // 20, end=max_iters)
default_hooks = dict(checkpoint=dict(save_best=None))
