# Overrides for Kang et al.'s small configs on images of 128x96: a quarter-width ResNet-50, and the Muon optimiser.
quarter_r50 = dict(
    backbone=dict(stem_channels=16, base_channels=16),
    neck=dict(in_channels=[64, 128, 256, 512]),
    rpn_head=dict(feat_channels=32, anchor_generator=dict(scales=[6])),  # the paper's boxes are about 21x33 px
)
muon = dict(optimizer=dict(_delete_=True, type="MuonAdamW", lr=3e-3, weight_decay=0.05))
