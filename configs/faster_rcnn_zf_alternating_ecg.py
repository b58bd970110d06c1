# Ji et al.'s four-step alternating training. Each step gets the paper's 4,000 iterations.
#   mmecg convert data/mitdb data/mitdb_ji --database mitdb --labels ji5 --split paper --window 0.3 \
#       --denoiser emd --peaks dwt --balance 8500,0,0,0,8030 --test-share 0.5 --val-share 0.05
_base_ = "faster_rcnn_zf_ecg.py"

max_iters = 16000

model = dict(type="AlternatingFasterRCNN")
custom_hooks = [dict(type="AlternatingStepsHook")]
train_cfg = dict(max_iters=max_iters, val_interval=max_iters)  # the two halves fit together only at the end
find_unused_parameters = True
