# The four-step training cut down for one CPU core. Most of the time goes to step 2, which learns the classes.
_base_ = "faster_rcnn_zf_reduced_ecg.py"

model = dict(type="AlternatingFasterRCNN")
custom_hooks = [dict(type="AlternatingStepsHook", shares=[0.12, 0.58, 0.15, 0.15])]
find_unused_parameters = True
