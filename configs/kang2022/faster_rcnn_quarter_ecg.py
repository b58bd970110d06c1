# faster_rcnn_small_ecg.py with a narrower backbone, on larger images with the paper's boxes.
# The larger boxes show whether further stages refine them.
#   mmecg convert data/mitdb data/mitdb_kang4_large --database mitdb --labels kang4 --split paper \
#       --balance 4700,4700,4400,1200 --size 128x96 --boxes paper --val-share 0.05
_base_ = ["faster_rcnn_small_ecg.py", "../_base_/quarter_r50.py"]

data_root = "data/mitdb_kang4_large"

model = _base_.quarter_r50
optim_wrapper = _base_.muon

train_dataloader = dict(batch_size=8, dataset=dict(data_root=data_root))
val_dataloader = dict(dataset=dict(data_root=data_root))
test_dataloader = dict(dataset=dict(data_root=data_root))
