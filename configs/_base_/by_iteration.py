# The runtime for schedules that count steps, not epochs.
_base_ = "runtime.py"

default_hooks = dict(checkpoint=dict(by_epoch=False, interval=1000), logger=dict(log_metric_by_epoch=False))
log_processor = dict(by_epoch=False)
