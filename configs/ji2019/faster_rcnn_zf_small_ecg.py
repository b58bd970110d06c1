# Ji et al.'s Faster R-CNN, sized for one CPU core, on images of 64x48.
#   mmecg convert data/mitdb data/mitdb_ji_small --database mitdb --labels ji5 --split paper --window 0.3 \
#       --denoiser emd --peaks dwt --balance 8500,0,0,0,8030 --test-share 0.5 --size 64x48 --val-share 0.03
_base_ = ["../_base_/faster_rcnn_zf.py", "../_base_/small_images.py"]

data_root = "data/mitdb_ji_small"

model = dict(
    data_preprocessor=dict(_base_.imagenet_input, pad_size_divisor=16),
    backbone=dict(batch_norm=True),
    rpn_head=dict(feat_channels=64, anchor_generator=dict(scales=[1, 1.4, 2])),
    roi_head=dict(
        bbox_roi_extractor=dict(roi_layer=dict(output_size=2, sampling_ratio=1)),
        bbox_head=dict(roi_feat_size=2, fc_out_channels=256),
    ),
    train_cfg=dict(
        rpn=dict(assigner=dict(pos_iou_thr=0.5, min_pos_iou=0.2), sampler=dict(num=64)),
        rpn_proposal=dict(nms_pre=24, max_per_img=12),
        # A box that nearly fits is not taught as background, or its score would fall under the paper's 0.7.
        rcnn=dict(assigner=dict(pos_iou_thr=0.4, neg_iou_thr=0.25), sampler=dict(num=12, pos_fraction=0.5)),
    ),
    test_cfg=dict(rpn=dict(nms_pre=24, max_per_img=8)),
)

val_evaluator = [dict(type="ECGCocoMetric"), dict(type="ECGBeatMetric", score_thr=0.7)]  # the paper's threshold
test_evaluator = val_evaluator

train_dataloader = dict(dataset=dict(data_root=data_root))
val_dataloader = dict(dataset=dict(data_root=data_root))
test_dataloader = dict(dataset=dict(data_root=data_root))
