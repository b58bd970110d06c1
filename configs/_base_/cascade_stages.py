# The three stages of Cascade R-CNN. Each asks for a higher IoU, and makes finer corrections, than the one before.
cascade_head = dict(type="CascadeRoIHead", num_stages=3, stage_loss_weights=[1, 1, 1])
stage_head = dict(type="Shared2FCBBoxHead", reg_class_agnostic=True)
stage_heads = [
    dict(stage_head, bbox_coder=dict(type="DeltaXYWHBBoxCoder", target_stds=stds))
    for stds in ([0.1, 0.1, 0.2, 0.2], [0.05, 0.05, 0.1, 0.1], [0.033, 0.033, 0.067, 0.067])
]
stage_training = [
    dict(assigner=dict(type="BeatAssigner", pos_iou_thr=iou, neg_iou_thr=iou, match_low_quality=False), pos_weight=-1)
    for iou in (0.5, 0.6, 0.7)
]
