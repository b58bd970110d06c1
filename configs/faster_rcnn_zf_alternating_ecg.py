# Ji et al.'s four-step alternating training. Each step gets the paper's 4,000 iterations.
_base_ = "faster_rcnn_zf_ecg.py"

max_iters = 16000

model = dict(type="AlternatingFasterRCNN")
custom_hooks = [dict(type="AlternatingStepsHook")]
train_cfg = dict(max_iters=max_iters, val_interval=max_iters)  # the two halves fit together only at the end
find_unused_parameters = True
