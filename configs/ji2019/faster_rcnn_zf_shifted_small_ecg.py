# faster_rcnn_zf_small_ecg.py with beats of every class anywhere in the picture, for pictures of several beats.
#   mmecg convert MITDB data/mitdb_ji_small --database mitdb --layout beat --labels ji5 --window 0.3 --size 64x48 \
#       --denoiser emd --peaks dwt --split paper --balance 8500,0,0,0,8030 --test-share 0.5 --val-share 0.03
_base_ = "../faster_rcnn_zf_small_ecg.py"

train_pipeline = _base_.train_pipeline
train_pipeline.insert(2, dict(type="ShiftResize", max_shift=(0.25, 0)))
train_dataloader = dict(dataset=dict(pipeline=train_pipeline))
