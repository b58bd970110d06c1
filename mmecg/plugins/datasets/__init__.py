"""Datasets. Each reads a folder written by `mmecg convert`."""

from mmecg.plugins.datasets import beats, coco, collation, records, revisiting_sampler, scenes, signals  # noqa: F401
