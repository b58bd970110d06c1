"""Metrics. Each gathers one result for each item, so any number of ranks gives the same figures."""

from mmecg.plugins.metrics import beats, coco, records  # noqa: F401
