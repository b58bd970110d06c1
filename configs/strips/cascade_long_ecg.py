# The slim Cascade R-CNN on strips of 16 s, from scratch and in one run. This config has not been run in full.
#   tools/zoo/training_data.sh
_base_ = ["cascade_finetune_ecg.py", "../_base_/cascade_data.py"]

data_root = "data/mitdb_long_strips"
load_from = None
max_iters = 20000

# The convolutions see at most 7.5 s. MMDetection's global context block lets a beat's class depend on the whole strip.
context = dict(cfg=dict(type="ContextBlock", ratio=1 / 16), stages=(False, False, True, True), position="after_conv3")
# A box that partly covers a beat is no background. Otherwise most of the loss would be about the box, not the class.
stages = [
    dict(stage, assigner=dict(stage.assigner, neg_iou_thr=0.25), sampler=dict(_base_.sampler, num=64, pos_fraction=0.7))
    for stage in _base_.model.train_cfg.rcnn
]
model = dict(
    backbone=dict(plugins=[context]),
    # Narrower heads keep the checkpoint and its ONNX file under 20 MB together.
    roi_head=dict(bbox_head=[dict(head, fc_out_channels=192) for head in _base_.model.roi_head.bbox_head]),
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

train_cfg = dict(max_iters=max_iters, val_interval=2500)
optim_wrapper = dict(optimizer=dict(lr=4e-3))
auto_scale_lr = dict(base_batch_size=8)
param_scheduler = [
    dict(type="LinearLR", start_factor=0.05, by_epoch=False, begin=0, end=200),
    dict(type="LinearLR", start_factor=1, end_factor=0.01, by_epoch=False, begin=max_iters // 5, end=max_iters),
]
