# The training data of the shipped Cascade R-CNN: every patient with beat labels outside DS2.

# A strip is too short to show a standstill, and the twelve classes have no paced beat, so neither is synthesised.
rhythm_shares = dict(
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
synthesis = dict(
    type="ReplayRhythm", shares=rhythm_shares, prob=0.6, short_prob=0.8, sequences_root="$MMECG_DATA/annotations"
)
one_lead = [dict(type="ChooseLeads", count_shares=(1,), mix_prob=0.2, posture_prob=0), dict(type="SceneAsExcerpt")]
recorded_noise = dict(noise_prob=0.4, noise_root="$MMECG_DATA/noise")

svdb_with_af = ["804", "845", "855", "867", "893"]  # SVDB has no rhythm labels, so N and S cannot be told apart here
sources = dict(
    mitdb=dict(data_root="data/mitdb_kang_strips", split="train+val", shares=dict(N=5, S=4, V=6, F=1, BBB=2.5, AF=2)),
    mitdb_all_leads=dict(data_root="data/mitdb_signals", split="train+val", shares=dict(N=1, S=1, V=2, BBB=0.5)),
    svdb=dict(data_root="data/svdb_signals", shares=dict(N=3, S=7, V=5), leave_out=svdb_with_af),
    svdb_af=dict(data_root="data/svdb_signals", shares=dict(V=0.5), records=svdb_with_af),
    qtdb=dict(data_root="data/qtdb_signals", shares=dict(N=2, S=0.5, V=0.3)),
    cpsc2021=dict(data_root="data/cpsc2021_signals", shares=dict(N=0.5, AF=0.7)),
    ludb=dict(data_root="data/ludb_signals", shares=dict(N=2)),
    ptbxl=dict(
        data_root="data/ptbxl_signals", split="train+val", shares=dict(sinus=5, PAC=0.5, PVC=1, AF=1, LBBB=1.5, RBBB=2)
    ),
    chapman=dict(data_root="data/chapman_signals", split="train+val", shares=dict(sinus=1.5, AF=0.7, LBBB=0.5, RBBB=1)),
)
segment_dataset = dict(type="ECGSceneDataset", split="train+val+test")
