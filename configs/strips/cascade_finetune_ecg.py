# The model of `cascade`, which starts from its weights, on one converted dataset with Kang et al.'s twelve classes.
#   mmecg convert data/mitdb data/mitdb_kang_strips --database mitdb --labels kang12 --window 8 --size 512x32
_base_ = "cascade_slim_ecg.py"

data_root = "data/mitdb_kang_strips"
num_classes = 12
max_iters = _base_.max_iters
load_from = "mmecg://cascade"

model = _base_.model
for head in model["roi_head"]["bbox_head"]:
    head["num_classes"] = num_classes
del head
model["rpn_head"]["anchor_generator"].update(ratios=[2, 4])
model["train_cfg"]["rpn"]["sampler"].update(num=128)

train_dataloader = dict(dataset=dict(data_root=data_root))
val_dataloader = dict(dataset=dict(data_root=data_root))
test_dataloader = dict(dataset=dict(data_root=data_root))
optim_wrapper = dict(optimizer=dict(lr=5e-4))
