# Tao et al.: five convolutions on 196 samples at 257 Hz.
#   mmecg convert data/mitdb data/mitdb_tao --database mitdb --labels nsv --split paper --trace-hz 257 \
#       --window 0.763 --no-images --balance 0 --val-share 0.01
_base_ = "_base_/classifier.py"

data_root = "data/mitdb_tao"
num_classes = 3
max_iters = 5000

model = dict(type="BeatClassifier", network=dict(type="TaoCNN", num_classes=num_classes))

beats = dict(type="ECGBeatDataset", data_root=data_root, before=98, after=97)
train_dataloader = dict(dataset=dict(beats, split="train"))
val_dataloader = dict(dataset=dict(beats, split="val"))
test_dataloader = dict(dataset=dict(beats, split="test"))

train_cfg = dict(max_iters=max_iters)
param_scheduler = [dict(type="CosineAnnealingLR", by_epoch=False, begin=0, end=max_iters)]
