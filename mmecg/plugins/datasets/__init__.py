"""Datasets. Each reads a folder written by `mmecg convert`."""

from mmecg.plugins.datasets import beats, coco, records, signals  # noqa: F401
