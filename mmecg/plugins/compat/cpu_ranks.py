"""mmengine's launchers assume a GPU. Where there is none, ranks use gloo; with one, nothing changes."""

from functools import wraps
from typing import Any
from unittest import mock

import torch
from mmengine.device import get_device
from mmengine.model import MMDistributedDataParallel
from mmengine.runner import runner as runner_module


def apply() -> None:
    if get_device() != "cpu":
        return
    init_dist, init_wrapper = runner_module.init_dist, MMDistributedDataParallel.__init__

    @wraps(init_dist)
    def init_dist_with_gloo(launcher: str, **options: Any) -> None:
        with mock.patch.object(torch.cuda, "set_device"):
            init_dist(launcher, **{**options, "backend": "gloo"})

    @wraps(init_wrapper)
    def init_wrapper_without_devices(wrapper: Any, *arguments: Any, **options: Any) -> None:
        init_wrapper(wrapper, *arguments, **{**options, "device_ids": None})

    runner_module.init_dist = init_dist_with_gloo
    MMDistributedDataParallel.__init__ = init_wrapper_without_devices
