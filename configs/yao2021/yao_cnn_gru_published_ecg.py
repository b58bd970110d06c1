# Yao et al. in the paper's order: only the copies of rare beats are distorted, and the split comes afterwards.
# A distorted beat is then never N, so its padding gives part of the answer away. yao_cnn_gru_ecg.py avoids that.
#   mmecg convert data/mitdb data/mitdb_yao --database mitdb --labels aami --split paper --denoiser db6 --paced \
#       --no-images --balance 20000 --val-share 0.01
_base_ = "../yao_cnn_gru_ecg.py"

max_iters = 20000

train_dataloader = dict(dataset=dict(pipeline=_base_.beats.pipeline))
train_cfg = dict(max_iters=max_iters)
param_scheduler = [dict(type="CosineAnnealingLR", by_epoch=False, begin=0, end=max_iters)]
