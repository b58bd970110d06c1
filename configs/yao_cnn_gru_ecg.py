# Yao et al. 2021: six double-convolution modules and a GRU, on 186 samples.
# The ablations: --cfg-options model.network.depth=4 model.network.convolutions=1 model.network.recurrent=None
#   mmecg convert data/mitdb data/mitdb_yao --database mitdb --labels aami --split paper --denoiser db6 --paced \
#       --no-images --balance 20000 --val-share 0.01
_base_ = "_base_/classifier.py"

data_root = "data/mitdb_yao"
num_classes = 5
max_iters = 15000

model = dict(
    type="BeatClassifier",
    network=dict(type="YaoCNN", num_classes=num_classes, depth=6, convolutions=2, recurrent="GRU"),
)

beats = dict(
    type="ECGBeatDataset",
    data_root=data_root,
    before=85,
    after=100,
    pipeline=[dict(type="ScaleBeat"), dict(type="AugmentCopies")],
)
# The paper distorts only the copies of rare beats. Here any training beat may be distorted, so that it is no clue.
train_pipeline = [dict(type="ScaleBeat"), dict(type="AugmentBeat")]
train_dataloader = dict(dataset=dict(beats, split="train", pipeline=train_pipeline))
val_dataloader = dict(dataset=dict(beats, split="val"))
test_dataloader = dict(dataset=dict(beats, split="test"))

train_cfg = dict(max_iters=max_iters)
param_scheduler = [dict(type="CosineAnnealingLR", by_epoch=False, begin=0, end=max_iters)]
optim_wrapper = dict(optimizer=dict(lr=1e-3))
