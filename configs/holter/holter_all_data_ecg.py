# The Holter model on the training patients of 11 databases. This config has not been run in full.
#   tools/zoo/training_data.sh
_base_ = "../holter_ecg.py"

noise_root = "$MMECG_DATA/noise"
sequences_root = "$MMECG_DATA/annotations"
max_iters = 80000

# These were chosen on validation patients. `mmecg calibrate` fits the other constants, and moves these biases.
calibration = dict(
    af_switch=4.0,
    ventricular_bias=0.4,
    vf_bias=0.5,
    unreadable_bias=-2.0,
    flutter_trace_share=1.0,
    flutter_trace_bias=-1.8,
    least_block=0.6,
    type_bias=(0, 0, 1.5, *[0] * 8),  # for j, which looks like a sinus beat with a flat P wave
)
model = dict(
    context_head=dict(type_weight=1.0, af_weight=0.4, conduction=True),
    test_cfg=dict(calibration=calibration, rules=dict(min_side_odds=0.5)),
)

# SVDB has no rhythm labels. These records look like AF for all or part of their time, and the others do not.
svdb_with_af = ["804", "845", "855", "867", "893"]
blocks = ["AVB2", "AVB3"]
# To add a database, convert it and add one entry. ECGSceneDataset describes the keys.
sources = dict(
    mitdb=dict(
        data_root="data/mitdb_signals",
        shares={
            **dict(N=5, S=4, V=6, F=2.2, BBB=0.5),
            **dict(AF=1.5, flutter=0.2, junctional=0.5, preexcitation=0.2, VT=0.8, VF=0.3, pause=0.3),
        },
    ),
    svdb=dict(
        data_root="data/svdb_signals", shares=dict(N=4, S=7.5, V=5), without=["AF", *blocks], leave_out=svdb_with_af
    ),
    svdb_af=dict(data_root="data/svdb_signals", shares=dict(N=0.4, V=0.5), records=svdb_with_af),
    paced=dict(data_root="data/paced_signals", shares=dict(Q=1.2)),
    qtdb=dict(data_root="data/qtdb_signals", shares=dict(N=2.5, S=0.5, V=0.2, waves=2.5), without=["AF", *blocks]),
    ludb=dict(data_root="data/ludb_waves_signals", shares=dict(waves=9), without=blocks),
    cpsc2021=dict(data_root="data/cpsc2021_signals", shares=dict(N=0.7, AF=1), without=blocks),
    vfdb=dict(data_root="data/vfdb_signals", shares=dict(VT=3.5, VF=2.5, pause=0.6, AF=0.4, rhythm=3, N=0.6, V=0.6)),
    cudb=dict(data_root="data/cudb_signals", shares=dict(VF=4.5, rhythm=1.5)),
    cinc2015=dict(data_root="data/cinc2015_signals", shares=dict(VT=2.5, VF=0.2, pause=0.8, rhythm=5, N=7, V=4, S=1)),
    cinc2017=dict(data_root="data/cinc2017_signals", shares=dict(N=6, AF=5.5, rhythm=6, unreadable=0.8, V=2, S=2)),
    ptbxl=dict(
        data_root="data/ptbxl_signals",
        shares={
            **dict(sinus=12, rhythm=4, tachy=2, PAC=1.5, PVC=3, AF=10, flutter=1.6, SVT=0.4),
            **dict(LBBB=4, RBBB=4, paced=3.5, AVB1=4, preexcitation=1.5, broad=4),
            **{"sinus arrhythmia": 1.5, "other conduction": 3},
        },
    ),
    chapman=dict(
        data_root="data/chapman_signals", shares=dict(sinus=2, PAC=0.2, AF=1, flutter=1, RBBB=0.3, AVB1=0.2, tachy=0.6)
    ),
)

rhythm_shares = dict(
    _base_.rhythm_shares,
    sinus_arrhythmia=6,
    sinus_pauses=2,
    ventricular_ectopy=10,
    fusion=5,
    invented=10,
    af=5,
    fast_af=3,
    flutter=11,
    paroxysm=4,
    vt=10,
    svt=5,
    standstill=8,
    block=5,
    wenckebach=6,
    complete_block=6,
    pacing=4.5,
    atrial_runs=7,
    sinus_tachycardia=5,
    af_bursts=6,
    nonsustained_vt=7,
    sinus_bradycardia=3,
)
distortions = dict(
    pause_artefact_prob=0.42, infant_prob=0.1, noise_alone_prob=0.03, flat_waves_prob=0.07, motion_prob=0.09
)
synthesis = dict(type="ReplayRhythm", shares=rhythm_shares, short_prob=0.4, sequences_root=sequences_root)
after_synthesis = [
    dict(_base_.choose_leads, resting_prob=0.5),
    dict(type="DistortScene", noise_root=noise_root, **distortions),
    dict(_base_.pack, doubt_vt_or_vf=True),
]
train_pipeline = [synthesis, *after_synthesis]
train_dataloader = dict(
    dataset=dict(sources=dict(_delete_=True, **sources), pipeline=train_pipeline + _base_.image_loading)
)
val_dataloader = val_evaluator = val_cfg = None  # use `mmecg validate` on all datasets
test_dataloader = dict(dataset=dict(data_root="data/mitdb_signals"))

train_cfg = dict(max_iters=max_iters)
param_scheduler = [
    dict(type="LinearLR", start_factor=0.05, by_epoch=False, begin=0, end=200),
    dict(type="LinearLR", start_factor=1, end_factor=0.01, by_epoch=False, begin=max_iters // 5, end=max_iters),
]
# A checkpoint holds the moving average of the weights over the last few hundred steps.
average = dict(type="EMAHook", momentum=0.005, update_buffers=True, strict_load=False)
custom_hooks = [*_base_.custom_hooks, average]
