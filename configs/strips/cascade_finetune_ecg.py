# Fine-tunes the shipped model `cascade` on one dataset with Kang et al.'s twelve classes.
#   mmecg convert data/mitdb data/mitdb_kang_strips --database mitdb --labels kang12 --window 8 --size 512x32
_base_ = "cascade_slim_ecg.py"

data_root = "data/mitdb_kang_strips"
num_classes = 12
load_from = "mmecg://cascade"

model = dict(
    rpn_head=dict(anchor_generator=dict(ratios=[2, 4])),
    roi_head=dict(bbox_head=[dict(head, num_classes=num_classes) for head in _base_.box_heads]),
    train_cfg=dict(rpn=dict(sampler=dict(num=128))),
)

train_dataloader = dict(dataset=dict(data_root=data_root))
val_dataloader = dict(dataset=dict(data_root=data_root))
test_dataloader = dict(dataset=dict(data_root=data_root))
optim_wrapper = dict(optimizer=dict(lr=5e-4))
