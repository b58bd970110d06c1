# Kang et al. 2022: Cascade R-CNN on 12 classes. Their protocol is leaky; see docs/methods.md.
#   mmecg convert MITDB data/mitdb_kang --database mitdb --labels kang12 --split paper --folds 5
_base_ = ["_base_/r50_fpn_rpn.py", "_base_/beat_images.py", "_base_/kang_schedule.py"]

num_classes = 12

model = dict(
    type="CascadeRCNN",
    data_preprocessor=_base_.imagenet_input,
    roi_head=dict(type="CascadeRoIHead", num_stages=3, stage_loss_weights=[1, 1, 1], bbox_head=[]),
    train_cfg=dict(rcnn=[]),
)
for stage, iou in enumerate([0.5, 0.6, 0.7], 1):
    model["roi_head"]["bbox_head"].append(
        dict(
            type="Shared2FCBBoxHead",
            num_classes=num_classes,
            reg_class_agnostic=True,
            bbox_coder=dict(type="DeltaXYWHBBoxCoder", target_stds=[0.1 / stage] * 2 + [0.2 / stage] * 2),
        )
    )
    model["train_cfg"]["rcnn"].append(
        dict(
            assigner=dict(type="BeatAssigner", pos_iou_thr=iou, neg_iou_thr=iou, match_low_quality=False),
            sampler=dict(type="RandomSampler", num=512, pos_fraction=0.25, add_gt_as_proposals=True),
            pos_weight=-1,
        )
    )
del stage, iou
