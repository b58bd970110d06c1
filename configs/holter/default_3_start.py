# The first part of training a model that reads the atria, on every database. README.md has the commands.
#   tools/dev/training_data.sh
_base_ = "holter_atria_ecg.py"

max_iters = 2000

train_pipeline = _base_.train_pipeline
train_pipeline[0]["sequences_root"] = "$MMECG_DATA/annotations"
train_pipeline[2]["noise_root"] = "$MMECG_DATA/noise"

# SVDB has no rhythm labels. These records look like AF for all or part of their time, and the others do not.
svdb_with_af = ["804", "845", "855", "867", "893"]
no_block = ["AVB2", "AVB3"]
sources = [
    dict(
        data_root="data/mitdb_signals",
        shares=dict(N=5, S=4, V=6, F=1.2, BBB=0.7, AF=2, flutter=0.2, junctional=0.3, VT=0.8, VF=0.3, pause=0.3),
    ),
    dict(
        data_root="data/svdb_signals", shares=dict(N=4, S=7.5, V=5), without=["AF", *no_block], leave_out=svdb_with_af
    ),
    dict(data_root="data/svdb_signals", shares=dict(N=0.4, V=0.5), records=svdb_with_af),
    dict(data_root="data/paced_signals", shares=dict(Q=1.5)),
    dict(data_root="data/qtdb_signals", shares=dict(N=3, S=0.5, V=0.2, waves=2), without=["AF", *no_block]),
    dict(data_root="data/ludb_waves_signals", shares=dict(waves=10), without=no_block),
    dict(data_root="data/cpsc2021_signals", shares=dict(N=0.7, AF=1), without=no_block),
    dict(data_root="data/cinc2017_signals", shares=dict(N=6, AF=4.5, rhythm=5, unreadable=0.8)),
    dict(data_root="data/vfdb_signals", shares=dict(VT=3, VF=2.5, pause=0.6, AF=0.4, rhythm=3)),
    dict(data_root="data/cudb_signals", shares=dict(VF=4.5, rhythm=1.5)),
    dict(data_root="data/cinc2015_signals", shares=dict(VT=2, VF=0.2, pause=0.5, rhythm=5)),
    dict(
        data_root="data/ptbxl_signals",
        shares={
            **dict(sinus=10, PAC=1.3, PVC=2, AF=1.6, flutter=0.2, LBBB=1.8, RBBB=1.5, paced=0.6, tachy=0.6, AVB=0.7),
            **{"sinus arrhythmia": 0.8, "other conduction": 1.2},
        },
    ),
    dict(
        data_root="data/chapman_signals",
        shares=dict(sinus=3, PAC=0.3, PVC=0.2, AF=1.5, flutter=1.1, LBBB=0.8, RBBB=0.9, tachy=0.6),
    ),
]
train_dataloader = dict(
    dataset=dict(sources=sources, p_wave_model=None, pipeline=train_pipeline + _base_.image_loading)
)
val_dataloader = val_evaluator = val_cfg = None  # tools/dev/validate.py scores every kind of label
test_dataloader = dict(dataset=dict(data_root="data/mitdb_signals"))

train_cfg = dict(max_iters=max_iters)
param_scheduler = [dict(type="LinearLR", start_factor=0.05, by_epoch=False, begin=0, end=200)]
# A checkpoint holds the average of the last few hundred steps' weights.
custom_hooks = [dict(type="EMAHook", momentum=0.005, update_buffers=True, strict_load=False)]
