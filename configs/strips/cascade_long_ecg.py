# Cascade R-CNN with a slim ResNet-34 on strips of 16 s, in one run. This config has not been run in full.
#   tools/zoo/training_data.sh
_base_ = ["cascade_finetune_ecg.py", "../_base_/cascade_data.py"]

data_root = "data/mitdb_long_strips"
load_from = None
max_iters = 32000
channels = 48

# A box that partly covers a beat is no background, so that the scores tell the class and not the overlap.
stages = [
    dict(stage, assigner=dict(stage.assigner, neg_iou_thr=0.25), sampler=dict(_base_.sampler, num=64, pos_fraction=0.7))
    for stage in _base_.model.train_cfg.rcnn
]
model = dict(
    # The last two stages halve only the height, and are dilated in time. So they still tell one beat from the next,
    # and each beat sees the whole strip.
    backbone=dict(depth=34, strides=(1, 2, (2, 1), (2, 1)), dilations=(1, 1, (1, 3), (1, 12))),
    neck=dict(in_channels=[16, 32, 64, 128], out_channels=channels),
    rpn_head=dict(
        in_channels=channels, feat_channels=channels, anchor_generator=dict(strides=[4, 8, (8, 16), (8, 32)])
    ),
    roi_head=dict(
        bbox_roi_extractor=dict(out_channels=channels, featmap_strides=[4]),
        bbox_head=[dict(head, in_channels=channels, fc_out_channels=192) for head in _base_.model.roi_head.bbox_head],
    ),
    train_cfg=dict(
        rpn=dict(sampler=dict(num=256)),
        rpn_proposal=dict(nms_pre=160, max_per_img=160),
        rcnn=stages,
    ),
    test_cfg=dict(rpn=dict(nms_pre=240, max_per_img=128)),
)

# The beats of the last three databases are model-labelled, as are those of the hospital ECGs.
sources = dict(
    _base_.sources,
    mitdb=dict(_base_.sources.mitdb, data_root=data_root),
    cinc2017=dict(data_root="data/cinc2017_signals", shares=dict(N=3, AF=3, V=1, S=1)),
    cinc2015=dict(data_root="data/cinc2015_signals", shares=dict(N=2, V=1.5, S=0.3)),
    vfdb=dict(data_root="data/vfdb_signals", shares=dict(N=0.3, V=0.3)),
)
rhythm_shares = dict(_base_.rhythm_shares, af=9, flutter=2, atrial_ectopy=14, atrial_runs=8, late_atrial_ectopy=2)
synthesis = dict(_base_.synthesis, shares=rhythm_shares)
train_pipeline = [synthesis, *_base_.one_lead, dict(_base_.augment, **_base_.recorded_noise), *_base_.drawing]
train_dataloader = dict(
    batch_size=8,
    dataset=dict(
        _base_.segment_dataset,
        _delete_=True,
        sources=[dict(source, split="train") for source in sources.values()],
        pipeline=train_pipeline + _base_.image_loading,
    ),
)

# It is validated on whole records, as `mmecg detect` labels them.
val_dataloader = dict(
    batch_size=1,
    dataset=dict(_delete_=True, type="ECGRecordDataset", data_root=[data_root, "data/svdb_signals"], split="val"),
)
val_evaluator = dict(_delete_=True, type="ECGRecordMetric")
val_cfg = dict(type="RecordValLoop")
test_dataloader = dict(dataset=dict(data_root=data_root))

train_cfg = dict(max_iters=max_iters, val_interval=4000)
optim_wrapper = dict(optimizer=dict(lr=3e-3))
auto_scale_lr = dict(base_batch_size=8)
param_scheduler = [
    dict(type="LinearLR", start_factor=0.05, by_epoch=False, begin=0, end=200),
    dict(type="LinearLR", start_factor=1, end_factor=0.01, by_epoch=False, begin=max_iters // 5, end=max_iters),
]
