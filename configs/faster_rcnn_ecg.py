# Faster R-CNN, the baseline of Kang et al. 2022. It uses the same data and protocol as cascade_ecg.py.
#   mmecg convert data/mitdb data/mitdb_kang --database mitdb --labels kang12 --split paper --folds 5 \
#       --boxes paper
_base_ = ["_base_/r50_fpn_rpn.py", "_base_/beat_images.py", "_base_/kang_schedule.py"]

num_classes = 12

model = dict(
    type="FasterRCNN",
    data_preprocessor=_base_.imagenet_input,
    roi_head=dict(type="StandardRoIHead", bbox_head=dict(type="Shared2FCBBoxHead", num_classes=num_classes)),
    train_cfg=dict(
        rcnn=dict(
            assigner=dict(type="BeatAssigner", pos_iou_thr=0.5, neg_iou_thr=0.5, match_low_quality=False),
            sampler=dict(type="RandomSampler", num=512, pos_fraction=0.25, add_gt_as_proposals=True),
            pos_weight=-1,
        )
    ),
)
