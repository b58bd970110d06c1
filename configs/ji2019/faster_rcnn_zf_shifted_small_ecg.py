# faster_rcnn_zf_small_ecg.py with beats of every class anywhere in the picture, for pictures of several beats.
#   mmecg convert data/mitdb data/mitdb_ji_small --database mitdb --labels ji5 --split paper --window 0.3 \
#       --denoiser emd --peaks dwt --balance 8500,0,0,0,8030 --test-share 0.5 --size 64x48 --val-share 0.03
_base_ = "../faster_rcnn_zf_small_ecg.py"

model = dict(test_cfg=dict(rpn=dict(nms_pre=144, max_per_img=48)))  # for pictures six times as wide

train_pipeline = _base_.train_pipeline
train_pipeline.insert(2, dict(type="ShiftResize", max_shift=(0.25, 0)))
train_dataloader = dict(dataset=dict(pipeline=train_pipeline))
