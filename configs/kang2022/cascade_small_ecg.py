# Kang et al.'s Cascade R-CNN, sized for one CPU core, on images of 96x32.
#   mmecg convert data/mitdb data/mitdb_kang4_small --database mitdb --labels kang4 --split paper \
#       --balance 4700,4700,4400,1200 --size 96x32 --window 2 --val-share 0.05
_base_ = ["../_base_/small_r50_fpn_rpn.py", "../_base_/small_images.py"]

data_root = "data/mitdb_kang4_small"
num_classes = 4

box_head = dict(
    type="Shared2FCBBoxHead",
    in_channels=64,
    roi_feat_size=3,
    fc_out_channels=256,
    num_classes=num_classes,
    reg_class_agnostic=True,
    loss_cls=dict(type="CrossEntropyLoss", loss_weight=5.0),  # boxes are learned far sooner than classes
)
assigner = dict(type="BeatAssigner", match_low_quality=False)
sampler = dict(type="RandomSampler", num=12, pos_fraction=0.5, add_gt_as_proposals=True)
model = dict(
    type="CascadeRCNN",
    data_preprocessor=_base_.imagenet_input,
    roi_head=dict(
        type="CascadeRoIHead",
        num_stages=3,
        stage_loss_weights=[1, 1, 1],
        bbox_head=[
            dict(box_head, bbox_coder=dict(type="DeltaXYWHBBoxCoder", target_stds=[0.1, 0.1, 0.2, 0.2])),
            dict(box_head, bbox_coder=dict(type="DeltaXYWHBBoxCoder", target_stds=[0.05, 0.05, 0.1, 0.1])),
            dict(box_head, bbox_coder=dict(type="DeltaXYWHBBoxCoder", target_stds=[0.033, 0.033, 0.067, 0.067])),
        ],
    ),
    train_cfg=dict(
        rcnn=[
            dict(assigner=dict(assigner, pos_iou_thr=0.5, neg_iou_thr=0.5), sampler=sampler, pos_weight=-1),
            dict(assigner=dict(assigner, pos_iou_thr=0.6, neg_iou_thr=0.6), sampler=sampler, pos_weight=-1),
            dict(assigner=dict(assigner, pos_iou_thr=0.7, neg_iou_thr=0.7), sampler=sampler, pos_weight=-1),
        ]
    ),
)

train_dataloader = dict(dataset=dict(data_root=data_root))
val_dataloader = dict(dataset=dict(data_root=data_root))
test_dataloader = dict(dataset=dict(data_root=data_root))
