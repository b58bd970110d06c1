# holter_ecg.py with the outputs for the atria: blocked P waves, AV block, flutter and the types of beats.
#   mmecg convert data/mitdb data/mitdb_strips --database mitdb
_base_ = "../holter_ecg.py"

model = dict(
    rhythm_head=dict(findings=True),
    wave_head=dict(blocked=True, loss_weight=40.0),
    context_head=dict(types=True),
)

replayed = dict(
    sinus=3,
    sinus_arrhythmia=5,
    sinus_pauses=2.5,
    exercise=6,
    atrial_ectopy=10,
    late_atrial_ectopy=4,
    blocked_atrial_ectopy=2,
    junctional_ectopy=1.5,
    ventricular_ectopy=8,
    fusion=4,
    invented=14,
    af=4,
    flutter=6,
    paroxysm=5,
    vt=9,
    svt=3,
    standstill=6,
    block=6,
    wenckebach=5,
    complete_block=4,
    bundle_branch_block=7,
    junctional=1.5,
    pacing=3,
)
train_pipeline = _base_.train_pipeline
train_pipeline[0]["shares"] = replayed
train_pipeline[1].update(count_shares=(0.5, 0.28, 0.22), spliced_prob=0.04)
train_pipeline[3]["short_prob"] = 0.15
train_dataloader = dict(dataset=dict(p_wave_model="default", pipeline=train_pipeline + _base_.image_loading))
