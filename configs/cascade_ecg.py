# Cascade R-CNN on twelve classes, from Kang et al. 2022.
# The paper's protocol has the same patients in training and test; see docs/methods.md.
#   mmecg convert data/mitdb data/mitdb_kang --database mitdb --labels kang12 --split paper --folds 5 \
#       --boxes paper
_base_ = ["_base_/r50_fpn_rpn.py", "_base_/beat_images.py", "_base_/kang_schedule.py"]

num_classes = 12

model = dict(
    type="CascadeRCNN",
    data_preprocessor=_base_.imagenet_input,
    roi_head=dict(
        type="CascadeRoIHead",
        num_stages=3,
        stage_loss_weights=[1, 1, 1],
        bbox_head=[
            dict(
                type="Shared2FCBBoxHead",
                num_classes=num_classes,
                reg_class_agnostic=True,
                bbox_coder=dict(type="DeltaXYWHBBoxCoder", target_stds=[0.1, 0.1, 0.2, 0.2]),
            ),
            dict(
                type="Shared2FCBBoxHead",
                num_classes=num_classes,
                reg_class_agnostic=True,
                bbox_coder=dict(type="DeltaXYWHBBoxCoder", target_stds=[0.05, 0.05, 0.1, 0.1]),
            ),
            dict(
                type="Shared2FCBBoxHead",
                num_classes=num_classes,
                reg_class_agnostic=True,
                bbox_coder=dict(type="DeltaXYWHBBoxCoder", target_stds=[0.1 / 3, 0.1 / 3, 0.2 / 3, 0.2 / 3]),
            ),
        ],
    ),
    train_cfg=dict(
        rcnn=[
            dict(
                assigner=dict(type="BeatAssigner", pos_iou_thr=0.5, neg_iou_thr=0.5, match_low_quality=False),
                sampler=dict(type="RandomSampler", num=512, pos_fraction=0.25, add_gt_as_proposals=True),
                pos_weight=-1,
            ),
            dict(
                assigner=dict(type="BeatAssigner", pos_iou_thr=0.6, neg_iou_thr=0.6, match_low_quality=False),
                sampler=dict(type="RandomSampler", num=512, pos_fraction=0.25, add_gt_as_proposals=True),
                pos_weight=-1,
            ),
            dict(
                assigner=dict(type="BeatAssigner", pos_iou_thr=0.7, neg_iou_thr=0.7, match_low_quality=False),
                sampler=dict(type="RandomSampler", num=512, pos_fraction=0.25, add_gt_as_proposals=True),
                pos_weight=-1,
            ),
        ]
    ),
)

auto_scale_lr = dict(enable=True)  # the paper's rate is for 16 images a step; one GPU gets a quarter of it
