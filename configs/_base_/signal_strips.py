# Strips that are augmented and drawn from the signals during training, for ImageNet backbones, and a schedule for GPUs.
_base_ = ["beat_images.py", "by_iteration.py", "signal_loading.py"]

data_root = "data/mitdb_strips"
max_iters = 20000
noise_root = None  # the Noise Stress Test records, for recorded noise in place of random noise

drawing = [
    dict(type="DrawStrip", channels=3),
    dict(type="PackDetInputs", meta_keys=("img_id", "img_shape", "ori_shape", "scale_factor")),
]
train_pipeline = [
    dict(type="MixLeads"),
    dict(type="RetimeBeats"),
    dict(type="AugmentSignal", noise_root=noise_root),
    *drawing,
]
train_dataloader = dict(
    sampler=dict(type="InfiniteSampler"),
    dataset=dict(
        type="ECGSignalDataset",
        data_root=data_root,
        class_weights=dict(N=4, S=3, V=3, F=0.5, Q=0.5),
        pipeline=train_pipeline + _base_.image_loading,
    ),
)
val_dataloader = dict(dataset=dict(data_root=data_root))
test_dataloader = dict(dataset=dict(data_root=data_root))
val_evaluator = [dict(type="ECGCocoMetric"), dict(type="ECGBeatMetric", score_thr=0.3)]
test_evaluator = val_evaluator

train_cfg = dict(type="IterBasedTrainLoop", max_iters=max_iters, val_interval=2000)
param_scheduler = [
    dict(type="LinearLR", start_factor=0.01, by_epoch=False, begin=0, end=500),
    dict(type="LinearLR", start_factor=1, end_factor=0.01, by_epoch=False, begin=6000, end=max_iters),
]
default_hooks = dict(checkpoint=dict(interval=2000, save_best="beats/f1"))
