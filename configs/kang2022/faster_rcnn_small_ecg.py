# Kang et al.'s Faster R-CNN, sized for one CPU core. It uses the same data as cascade_small_ecg.py.
#   mmecg convert data/mitdb data/mitdb_kang4_small --database mitdb --labels kang4 --split paper \
#       --balance 4700,4700,4400,1200 --size 96x32 --window 2 --val-share 0.05
_base_ = ["../_base_/small_r50_fpn_rpn.py", "../_base_/small_images.py"]

data_root = "data/mitdb_kang4_small"
num_classes = 4

model = dict(
    type="FasterRCNN",
    data_preprocessor=_base_.imagenet_input,
    roi_head=dict(type="StandardRoIHead", bbox_head=dict(_base_.small_box_head, num_classes=num_classes)),
    train_cfg=dict(
        rcnn=dict(
            assigner=dict(type="BeatAssigner", pos_iou_thr=0.5, neg_iou_thr=0.5, match_low_quality=False),
            sampler=dict(type="RandomSampler", num=12, pos_fraction=0.5, add_gt_as_proposals=True),
            pos_weight=-1,
        )
    ),
)

train_dataloader = dict(dataset=dict(data_root=data_root))
val_dataloader = dict(dataset=dict(data_root=data_root))
test_dataloader = dict(dataset=dict(data_root=data_root))
