# MMDetection's stock Cascade R-CNN, slimmed until it trains from scratch on a CPU. `make demo` runs it.
#   mmecg convert data/mitdb data/mitdb_small_strips --database mitdb --window 6 --size 384x32 --limit 300
_base_ = "../cascade_strips_reduced_ecg.py"

max_iters = 3000

model = dict(
    # ResNet-50's fifty layers, at a quarter of its width.
    backbone=dict(stem_channels=16, base_channels=16, init_cfg=None, frozen_stages=-1),
    neck=dict(in_channels=[64, 128, 256, 512]),
)

train_cfg = dict(max_iters=max_iters)
optim_wrapper = dict(optimizer=dict(_delete_=True, type="MuonAdamW", lr=3e-3, weight_decay=0.05))
param_scheduler = [
    dict(type="LinearLR", start_factor=0.05, by_epoch=False, begin=0, end=max_iters // 20),
    dict(type="LinearLR", start_factor=1, end_factor=0.01, by_epoch=False, begin=max_iters // 4, end=max_iters),
]
visualizer = dict(type="ECGVisualizer")
