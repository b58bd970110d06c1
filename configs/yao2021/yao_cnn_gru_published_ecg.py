# Yao et al.'s augmentation as published: copies of rare beats are distorted before the data is split.
# No N beat is distorted, so a beat's padding reveals part of its class. yao_cnn_gru_ecg.py avoids this leak.
#   mmecg convert data/mitdb data/mitdb_yao --database mitdb --labels aami --split paper --denoiser db6 --paced \
#       --no-images --balance 20000 --val-share 0.01
_base_ = "../yao_cnn_gru_ecg.py"

max_iters = 20000

train_dataloader = dict(dataset=dict(pipeline=_base_.beats.pipeline))
train_cfg = dict(max_iters=max_iters)
param_scheduler = [dict(type="CosineAnnealingLR", by_epoch=False, begin=0, end=max_iters)]
