# The first part of training `cascade`: from scratch, on every patient with beat labels outside DS2.
#   tools/dev/training_data.sh
_base_ = "cascade_finetune_ecg.py"

data_root = _base_.data_root
max_iters = 12000
load_from = None

# A strip is too short to show a standstill, and there are no classes for paced beats.
replayed = dict(
    sinus=2,
    sinus_arrhythmia=3,
    sinus_pauses=1,
    exercise=3,
    atrial_ectopy=12,
    atrial_runs=5,
    late_atrial_ectopy=1,
    junctional_ectopy=0.5,
    ventricular_ectopy=8,
    fusion=2,
    invented=24,
    af=5,
    flutter=1,
    vt=3,
    svt=1,
    block=2,
    bundle_branch_block=2,
)
train_pipeline = [
    dict(type="ReplayRhythm", shares=replayed, prob=0.6, short_prob=0.8, sequences_root="$MMECG_DATA/annotations"),
    dict(type="ChooseLeads", count_shares=(1,), mix_prob=0.2, posture_prob=0),
    dict(type="SceneAsExcerpt"),
    dict(
        type="AugmentSignal",
        invert_prob=0.1,
        noise_prob=0.4,
        max_noise=0.2,
        only_noise_prob=0.01,
        noise_root="$MMECG_DATA/noise",
    ),
    dict(type="DrawStrip", channels=3),
    dict(type="PackDetInputs", meta_keys=("img_id", "img_shape", "ori_shape", "scale_factor")),
]
svdb_with_af = ["804", "845", "855", "867", "893"]  # it has no rhythm labels, so their N and S cannot be told apart
sources = [
    dict(data_root=data_root, split="train+val", shares=dict(N=5, S=4, V=6, F=1, BBB=2.5, AF=2)),
    dict(data_root="data/mitdb_signals", split="train+val", shares=dict(N=1, S=1, V=2, BBB=0.5)),
    dict(data_root="data/svdb_signals", shares=dict(N=3, S=7, V=5), leave_out=svdb_with_af),
    dict(data_root="data/svdb_signals", shares=dict(V=0.5), records=svdb_with_af),
    dict(data_root="data/qtdb_signals", shares=dict(N=2, S=0.5, V=0.3)),
    dict(data_root="data/cpsc2021_signals", shares=dict(N=0.5, AF=0.7)),
    dict(data_root="data/ludb_signals", shares=dict(N=2)),
    dict(
        data_root="data/ptbxl_signals", split="train+val", shares=dict(sinus=5, PAC=0.5, PVC=1, AF=1, LBBB=1.5, RBBB=2)
    ),
    dict(data_root="data/chapman_signals", split="train+val", shares=dict(sinus=1.5, AF=0.7, LBBB=0.5, RBBB=1)),
]
train_dataloader = dict(
    batch_size=6,
    dataset=dict(
        _delete_=True,
        type="ECGSceneDataset",
        sources=sources,
        split="train+val+test",
        pipeline=train_pipeline + _base_.image_loading,
    ),
)
val_dataloader = val_evaluator = val_cfg = None

train_cfg = dict(max_iters=max_iters)
optim_wrapper = dict(optimizer=dict(lr=3e-3))
param_scheduler = _base_.param_scheduler
param_scheduler[0].update(end=200)
param_scheduler[1].update(begin=max_iters // 4, end=max_iters)
