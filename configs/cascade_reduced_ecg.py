# cascade_ecg.py cut down for one CPU core, on the four classes of Kang et al.'s Table 5.
_base_ = ["cascade_ecg.py", "_base_/reduced.py"]

globals().update(_base_.reduced)
num_classes = 4

model = _base_.model
model.merge(_base_.few_proposals)
model.merge(_base_.narrow_r50)
for stage in range(3):
    model.roi_head.bbox_head[stage].update(num_classes=num_classes, in_channels=64, fc_out_channels=256)
    model.train_cfg.rcnn[stage].sampler.update(num=16, pos_fraction=0.5)
del stage
