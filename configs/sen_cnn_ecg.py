# Şen and Özkurt 2019: a small CNN on 260 samples around a Pan-Tompkins peak.
#   mmecg convert data/mitdb data/mitdb_sen --database mitdb --labels sen3 --split paper --denoiser none \
#       --peaks pan-tompkins --no-images --balance 8475,2230,5605 --test-share 0.15 --val-share 0.15
_base_ = "_base_/classifier.py"

data_root = "data/mitdb_sen"
num_classes = 3
max_iters = 3000

model = dict(type="BeatClassifier", network=dict(type="SenCNN", num_classes=num_classes))

beats = dict(type="ECGBeatDataset", data_root=data_root, before=99, after=160)
train_dataloader = dict(dataset=dict(beats, split="train"))
val_dataloader = dict(dataset=dict(beats, split="val"))
test_dataloader = dict(dataset=dict(beats, split="test"))

train_cfg = dict(max_iters=max_iters)
param_scheduler = [dict(type="CosineAnnealingLR", by_epoch=False, begin=0, end=max_iters)]
