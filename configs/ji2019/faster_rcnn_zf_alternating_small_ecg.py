# Ji et al.'s four-step training for one CPU core: the model and the data of faster_rcnn_zf_small_ecg.py.
#   mmecg convert data/mitdb data/mitdb_ji_small --database mitdb --labels ji5 --split paper --window 0.3 \
#       --denoiser emd --peaks dwt --balance 8500,0,0,0,8030 --test-share 0.5 --size 64x48 --val-share 0.03
_base_ = "faster_rcnn_zf_small_ecg.py"

max_iters = 8000
step_lengths = [800, 5200, 1000, 1000]  # most go to step 2, in which the shared backbone learns the classes

model = dict(type="AlternatingFasterRCNN")
custom_hooks = [dict(type="AlternatingStepsHook", shares=step_lengths)]
find_unused_parameters = True

train_cfg = dict(max_iters=max_iters, val_interval=max_iters)  # the two halves fit together only at the end
# Each step trains other weights, so each has a decay of its own. The last only adjusts a trained head.
param_scheduler = [
    dict(type="CosineRestartLR", by_epoch=False, periods=step_lengths, restart_weights=[1, 1, 1, 0.3], eta_min=1e-6)
]
