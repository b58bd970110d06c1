"""Importing this registers mmecg's datasets, transforms, models, metrics, hooks and loops with MMDetection."""

from mmecg.plugins import compat  # first: MMDetection cannot be imported without it

compat.apply()

from mmecg.plugins import datasets, engine, metrics, models, transforms  # noqa: E402, F401
