# Cascade R-CNN on twelve classes, from Kang et al. 2022.
# The paper's protocol has the same patients in training and test; see docs/methods.md.
#   mmecg convert data/mitdb data/mitdb_kang --database mitdb --labels kang12 --split paper --folds 5 \
#       --boxes paper
_base_ = ["_base_/r50_fpn_rpn.py", "_base_/cascade_stages.py", "_base_/beat_images.py", "_base_/kang_schedule.py"]

num_classes = 12

# The box targets of the second and third stage are exactly a half and a third of the first's.
coders = [dict(type="DeltaXYWHBBoxCoder", target_stds=[0.1 / n, 0.1 / n, 0.2 / n, 0.2 / n]) for n in (1, 2, 3)]
box_heads = [dict(_base_.stage_head, num_classes=num_classes, bbox_coder=coder) for coder in coders]
sampler = dict(type="RandomSampler", num=512, pos_fraction=0.25, add_gt_as_proposals=True)
model = dict(
    type="CascadeRCNN",
    data_preprocessor=_base_.imagenet_input,
    roi_head=dict(_base_.cascade_head, bbox_head=box_heads),
    train_cfg=dict(rcnn=[dict(stage, sampler=sampler) for stage in _base_.stage_training]),
)
