# The compact detector on converted images, with no second pass. It can follow the papers' protocols,
# which divide images and not signals.
#   mmecg convert data/mitdb data/mitdb_strips --database mitdb
_base_ = "compact_ecg.py"

data_root = "data/mitdb_strips"

model = _base_.model
model.update(_delete_=True, type="FasterRCNN")
del model["context_head"]
model.train_cfg.rpn_proposal.update(nms_pre=60, max_per_img=24)

train_pipeline = [
    dict(type="LoadImageFromFile", color_type="grayscale"),
    dict(type="LoadAnnotations"),
    dict(type="PackDetInputs", meta_keys=("img_id", "img_path", "img_shape", "ori_shape")),
]
train_dataloader = dict(
    batch_size=16,
    dataset=dict(_delete_=True, type="ECGCocoDataset", data_root=data_root, split="train", pipeline=train_pipeline),
)
val_dataloader = _base_.test_dataloader.copy()
val_dataloader["dataset"] = dict(val_dataloader["dataset"], split="val")
val_evaluator = _base_.test_evaluator
val_cfg = dict(type="ValLoop")
default_hooks = dict(checkpoint=dict(save_best="beats/f1"))
