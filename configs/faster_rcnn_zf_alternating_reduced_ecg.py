# The four-step training cut down for one CPU core. Most of the time goes to step 2, which learns the classes.
#   mmecg convert data/mitdb data/mitdb_ji --database mitdb --labels ji5 --split paper --window 0.3 \
#       --denoiser emd --peaks dwt --balance 8500,0,0,0,8030 --test-share 0.5 --val-share 0.05
_base_ = "faster_rcnn_zf_reduced_ecg.py"

model = dict(type="AlternatingFasterRCNN")
custom_hooks = [dict(type="AlternatingStepsHook", shares=[0.12, 0.58, 0.15, 0.15])]
find_unused_parameters = True
