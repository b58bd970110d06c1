# Faster R-CNN on a ZF backbone, from Ji et al. 2019. The RPN and the box head are trained together.
# The paper's protocol has the same patients in training and test; see docs/methods.md.
#   mmecg convert data/mitdb data/mitdb_ji --database mitdb --labels ji5 --split paper --window 0.3 \
#       --denoiser emd --peaks dwt --balance 8500,0,0,0,8030 --test-share 0.5 --val-share 0.05
_base_ = ["_base_/faster_rcnn_zf.py", "_base_/beat_images.py", "_base_/by_iteration.py"]

data_root = "data/mitdb_ji"
max_iters = 4000

model = dict(data_preprocessor=_base_.imagenet_input)

train_dataloader = dict(sampler=dict(type="InfiniteSampler"), dataset=dict(data_root=data_root))
val_dataloader = dict(dataset=dict(data_root=data_root))
test_dataloader = dict(dataset=dict(data_root=data_root))
val_evaluator = [dict(type="ECGCocoMetric"), dict(type="ECGBeatMetric", score_thr=0.7)]
test_evaluator = val_evaluator

train_cfg = dict(type="IterBasedTrainLoop", max_iters=max_iters, val_interval=1000)
optim_wrapper = dict(type="OptimWrapper", optimizer=dict(type="SGD", lr=0.001, momentum=0.9, weight_decay=0.0005))
param_scheduler = []
auto_scale_lr = dict(enable=False, base_batch_size=4)
default_hooks = dict(checkpoint=dict(save_best="coco/bbox_mAP_50"))
