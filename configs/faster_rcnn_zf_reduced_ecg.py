# faster_rcnn_zf_ecg.py cut down for one CPU core.
#   mmecg convert data/mitdb data/mitdb_ji --database mitdb --labels ji5 --split paper --window 0.3 \
#       --denoiser emd --peaks dwt --balance 8500,0,0,0,8030 --test-share 0.5 --val-share 0.05
_base_ = ["faster_rcnn_zf_ecg.py", "_base_/reduced.py"]

model = _base_.model
model.merge(_base_.few_proposals)
model.backbone.batch_norm = True
model.rpn_head.anchor_generator.scales = [1.5, 2.2, 3.2]
model.roi_head.bbox_roi_extractor.roi_layer.sampling_ratio = 1
model.roi_head.bbox_head.fc_out_channels = 256
model.train_cfg.rcnn.sampler.update(num=16, pos_fraction=0.5)

max_iters = _base_.reduced.max_iters
train_cfg = _base_.reduced.train_cfg
optim_wrapper = _base_.reduced.optim_wrapper
param_scheduler = _base_.reduced.param_scheduler
train_dataloader = _base_.reduced.train_dataloader
val_dataloader = _base_.reduced.val_dataloader
test_dataloader = _base_.reduced.test_dataloader
default_hooks = _base_.reduced.default_hooks
log_processor = _base_.reduced.log_processor
