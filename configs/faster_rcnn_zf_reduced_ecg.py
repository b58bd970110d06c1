# faster_rcnn_zf_ecg.py cut down for one CPU core.
_base_ = ["faster_rcnn_zf_ecg.py", "_base_/reduced.py"]

globals().update(_base_.reduced)

model = _base_.model
model.merge(_base_.few_proposals)
model.backbone.batch_norm = True
model.rpn_head.anchor_generator.scales = [1.5, 2.2, 3.2]
model.roi_head.bbox_roi_extractor.roi_layer.sampling_ratio = 1
model.roi_head.bbox_head.fc_out_channels = 256
model.train_cfg.rcnn.sampler.update(num=16, pos_fraction=0.5)
