# Kang et al.'s Cascade R-CNN, sized for one CPU core, on images of 96x32.
#   mmecg convert data/mitdb data/mitdb_kang4_small --database mitdb --labels kang4 --split paper \
#       --balance 4700,4700,4400,1200 --size 96x32 --window 2 --val-share 0.05
_base_ = ["../_base_/small_r50_fpn_rpn.py", "../_base_/cascade_stages.py", "../_base_/small_images.py"]

data_root = "data/mitdb_kang4_small"
num_classes = 4

box_heads = [dict(head, **_base_.small_box_head, num_classes=num_classes) for head in _base_.stage_heads]
sampler = dict(type="RandomSampler", num=12, pos_fraction=0.5, add_gt_as_proposals=True)
model = dict(
    type="CascadeRCNN",
    data_preprocessor=_base_.imagenet_input,
    roi_head=dict(_base_.cascade_head, bbox_head=box_heads),
    train_cfg=dict(rcnn=[dict(stage, sampler=sampler) for stage in _base_.stage_training]),
)

train_dataloader = dict(dataset=dict(data_root=data_root))
val_dataloader = dict(dataset=dict(data_root=data_root))
test_dataloader = dict(dataset=dict(data_root=data_root))
