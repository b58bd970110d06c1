# cascade_slim_ecg.py with the full-width ResNet-50, starting from ImageNet weights. It trains on one CPU core.
#   mmecg convert data/mitdb data/mitdb_small_strips --database mitdb --window 6 --size 384x32 --limit 300
_base_ = "cascade_slim_ecg.py"

max_iters = 12000
imagenet_weights = "https://huggingface.co/timm/resnet50.a1_in1k/resolve/main/model.safetensors"

model = dict(
    backbone=dict(
        _delete_=True,
        type="ResNet",
        depth=50,
        frozen_stages=1,
        norm_eval=False,
        init_cfg=dict(type="Pretrained", checkpoint=imagenet_weights),
    ),
    neck=dict(in_channels=[256, 512, 1024, 2048]),
)

train_cfg = dict(max_iters=max_iters)
optim_wrapper = dict(optimizer=dict(type="AdamW", lr=7e-4, fused=True))
param_scheduler = [
    dict(type="LinearLR", start_factor=0.05, by_epoch=False, begin=0, end=100),
    dict(type="LinearLR", start_factor=1, end_factor=0.01, by_epoch=False, begin=1200, end=max_iters),
]
