# The shipped page model, `page-1`. It continues from the weights of page_ecg.py with a shorter schedule.
#   mmecg convert data/ptbxl data/ptbxl_pages --database ptbxl --layout page --limit 40
_base_ = "page_ecg.py"

load_from = "work_dirs/page_start.pth"
max_iters = 16000
randomness = dict(seed=1)

train_dataloader = dict(num_workers=1)
train_cfg = dict(max_iters=max_iters, val_interval=max_iters)
optim_wrapper = dict(optimizer=dict(lr=3e-3))
param_scheduler = [
    dict(type="LinearLR", start_factor=0.05, by_epoch=False, begin=0, end=150),
    dict(type="LinearLR", start_factor=1, end_factor=0.02, by_epoch=False, begin=max_iters // 3, end=max_iters),
]
