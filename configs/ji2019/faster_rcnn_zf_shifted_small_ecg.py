# faster_rcnn_zf_small_ecg.py for images with several beats. Beats of every class are shifted as far as the edge.
# The images are three times as wide, so that the model learns P and T waves as background.
#   mmecg convert data/mitdb data/mitdb_ji_wide --database mitdb --labels ji5 --split paper --window 0.9 \
#       --denoiser emd --peaks dwt --balance 8500,0,0,0,8030 --test-share 0.5 --size 192x48 --val-share 0.005
_base_ = "faster_rcnn_zf_small_ecg.py"

data_root = "data/mitdb_ji_wide"

model = dict(
    train_cfg=dict(rpn_proposal=dict(nms_pre=72, max_per_img=24), rcnn=dict(sampler=dict(num=16))),
    test_cfg=dict(rpn=dict(nms_pre=144, max_per_img=48)),
)

train_pipeline = [
    dict(type="LoadImageFromFile"),
    dict(type="LoadAnnotations"),
    dict(type="ShiftResize", max_shift=(0.45, 0)),
    dict(type="PackDetInputs", meta_keys=("img_id", "img_path", "img_shape", "ori_shape")),
]
train_dataloader = dict(batch_size=8, dataset=dict(data_root=data_root, pipeline=train_pipeline))
val_dataloader = dict(batch_size=16, dataset=dict(data_root=data_root))
test_dataloader = dict(batch_size=16, dataset=dict(data_root=data_root))
