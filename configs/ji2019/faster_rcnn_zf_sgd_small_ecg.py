# faster_rcnn_zf_small_ecg.py with Ji et al.'s own optimiser, for their sweeps of its settings.
#   mmecg convert data/mitdb data/mitdb_ji_small --database mitdb --labels ji5 --split paper --window 0.3 \
#       --denoiser emd --peaks dwt --balance 8500,0,0,0,8030 --test-share 0.5 --size 64x48 --val-share 0.03
_base_ = "faster_rcnn_zf_small_ecg.py"

optim_wrapper = dict(optimizer=dict(_delete_=True, type="SGD", lr=0.001, momentum=0.9, weight_decay=0.0005))
param_scheduler = []
