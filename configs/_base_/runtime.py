custom_imports = dict(imports=["mmecg.plugins"])
default_scope = "mmdet"
runner_type = "ECGRunner"

default_hooks = dict(
    dataset_check=dict(type="DatasetCheckHook"),
    timer=dict(type="IterTimerHook"),
    logger=dict(type="LoggerHook", interval=50),
    param_scheduler=dict(type="ParamSchedulerHook"),
    checkpoint=dict(type="CheckpointHook", interval=1, max_keep_ckpts=2, rule="greater"),
    sampler_seed=dict(type="DistSamplerSeedHook"),
    sync_buffers=dict(type="SyncBuffersHook"),  # so that all ranks validate the same model
    visualization=dict(type="DetVisualizationHook"),
)
# Without a GPU, gloo takes NCCL's place by itself.
env_cfg = dict(mp_cfg=dict(mp_start_method="fork", opencv_num_threads=0), dist_cfg=dict(backend="nccl"))
randomness = dict(seed=0, diff_rank_seed=False)  # the runner gives each rank its own stream once it trains

# For TensorBoard as well: --cfg-options visualizer.vis_backends.0.type=TensorboardVisBackend
visualizer = dict(type="ECGVisualizer", name="visualizer", vis_backends=[dict(type="LocalVisBackend")])
log_processor = dict(type="LogProcessor", window_size=50, by_epoch=True)
log_level = "INFO"
load_from = None
resume = False
