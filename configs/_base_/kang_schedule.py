# Kang et al.: 24 epochs of SGD, with 4 images on each of 4 GPUs. The warm-up is MMDetection's.
_base_ = "runtime.py"

train_cfg = dict(type="EpochBasedTrainLoop", max_epochs=24, val_interval=1)
optim_wrapper = dict(type="OptimWrapper", optimizer=dict(type="SGD", lr=0.02, momentum=0.9, weight_decay=1e-4))
param_scheduler = [
    dict(type="LinearLR", start_factor=0.001, by_epoch=False, begin=0, end=500),
    dict(type="MultiStepLR", by_epoch=True, begin=0, end=24, milestones=[16, 22], gamma=0.1),
]
auto_scale_lr = dict(enable=True, base_batch_size=16)  # with 4 images a step, one GPU gets a quarter of the rate
default_hooks = dict(checkpoint=dict(save_best="coco/bbox_mAP_50"))
