# holter_ecg.py on the training patients of every database.
#   tools/dev/training_data.sh
_base_ = "holter_ecg.py"

train_pipeline = _base_.train_pipeline
train_pipeline[0]["sequences_root"] = "$MMECG_DATA/annotations"
train_pipeline[2]["noise_root"] = "$MMECG_DATA/noise"

# SVDB has no rhythm labels. These records look like AF for all or part of their time, and the others do not.
svdb_with_af = ["804", "845", "855", "867", "893"]
sources = [
    dict(data_root="data/mitdb_signals", shares=dict(N=6, S=4, V=7, F=1.2, AF=2.5, VT=0.8, VF=0.3, pause=0.3)),
    dict(data_root="data/svdb_signals", shares=dict(N=5, S=8, V=5.5), without=["AF"], leave_out=svdb_with_af),
    dict(data_root="data/svdb_signals", shares=dict(N=0.4, V=0.5), records=svdb_with_af),
    dict(data_root="data/paced_signals", shares=dict(Q=1.5)),
    dict(data_root="data/qtdb_signals", shares=dict(N=3, S=0.5, V=0.2, waves=2), without=["AF"]),
    dict(data_root="data/ludb_waves_signals", shares=dict(waves=13)),
    dict(data_root="data/cpsc2021_signals", shares=dict(N=0.7, AF=1)),
    dict(data_root="data/cinc2017_signals", shares=dict(N=7, AF=5, rhythm=5, unreadable=1)),
    dict(data_root="data/vfdb_signals", shares=dict(VT=3, VF=2.5, pause=0.7, AF=0.5, rhythm=3)),
    dict(data_root="data/cudb_signals", shares=dict(VF=4.5, rhythm=1.5)),
    dict(data_root="data/cinc2015_signals", shares=dict(VT=2, VF=0.2, pause=0.5, rhythm=5)),
]
train_dataloader = dict(dataset=dict(sources=sources, pipeline=train_pipeline + _base_.image_loading))
val_dataloader = val_evaluator = val_cfg = None  # tools/dev/validate.py scores every kind of label
test_dataloader = dict(dataset=dict(data_root="data/mitdb_signals"))
