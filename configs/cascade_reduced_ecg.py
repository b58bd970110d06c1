# cascade_ecg.py cut down for one CPU core, on the four classes of Kang et al.'s Table 5.
#   mmecg convert data/mitdb data/mitdb_kang4_reduced --database mitdb --labels kang4 --split paper \
#       --balance 4700,4700,4400,1200 --size 96x64 --window 1 --test-share 0.07 --val-share 0.005
_base_ = ["cascade_ecg.py", "_base_/reduced.py"]

data_root = "data/mitdb_kang4_reduced"
num_classes = 4

model = _base_.model
model.merge(_base_.few_proposals)
model.merge(_base_.narrow_r50)
model.roi_head.bbox_head[0].update(num_classes=num_classes, in_channels=64, fc_out_channels=256)
model.roi_head.bbox_head[1].update(num_classes=num_classes, in_channels=64, fc_out_channels=256)
model.roi_head.bbox_head[2].update(num_classes=num_classes, in_channels=64, fc_out_channels=256)
model.train_cfg.rcnn[0].sampler.update(num=16, pos_fraction=0.5)
model.train_cfg.rcnn[1].sampler.update(num=16, pos_fraction=0.5)
model.train_cfg.rcnn[2].sampler.update(num=16, pos_fraction=0.5)

max_iters = _base_.reduced.max_iters
train_cfg = _base_.reduced.train_cfg
optim_wrapper = _base_.reduced.optim_wrapper
param_scheduler = _base_.reduced.param_scheduler
train_dataloader = dict(_base_.reduced.train_dataloader, dataset=dict(data_root=data_root))
val_dataloader = dict(_base_.reduced.val_dataloader, dataset=dict(data_root=data_root))
test_dataloader = dict(_base_.reduced.test_dataloader, dataset=dict(data_root=data_root))
default_hooks = _base_.reduced.default_hooks
log_processor = _base_.reduced.log_processor
auto_scale_lr = dict(enable=False)
