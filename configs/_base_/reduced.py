# Replacements for a paper's schedule that suit one CPU core: AdamW from scratch, on images of 96x64.
reduced = dict(
    train_cfg=dict(_delete_=True, type="IterBasedTrainLoop", max_iters=1000, val_interval=10**6),
    optim_wrapper=dict(optimizer=dict(_delete_=True, type="AdamW", lr=5e-4, weight_decay=0.05, fused=True)),
    param_scheduler=[
        dict(type="LinearLR", start_factor=0.05, by_epoch=False, begin=0, end=50),
        dict(type="CosineAnnealingLR", by_epoch=False, begin=50, end=1000),
    ],
    train_dataloader=dict(batch_size=8, num_workers=0, sampler=dict(type="InfiniteSampler")),
    val_dataloader=dict(batch_size=16, num_workers=0),
    test_dataloader=dict(batch_size=16, num_workers=0),
    default_hooks=dict(checkpoint=dict(by_epoch=False, interval=500, max_keep_ckpts=1, save_best=None)),
    log_processor=dict(by_epoch=False),
    max_iters=1000,
)
few_proposals = dict(
    train_cfg=dict(rpn=dict(sampler=dict(num=64)), rpn_proposal=dict(nms_pre=100, max_per_img=32)),
    test_cfg=dict(rpn=dict(nms_pre=100, max_per_img=16)),
)
narrow_r50 = dict(
    backbone=dict(init_cfg=None, frozen_stages=-1, norm_eval=False),
    neck=dict(out_channels=64),
    rpn_head=dict(in_channels=64, feat_channels=64, anchor_generator=dict(scales=[4])),
    roi_head=dict(bbox_roi_extractor=dict(out_channels=64, roi_layer=dict(sampling_ratio=1))),
)
