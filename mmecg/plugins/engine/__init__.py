"""Hooks, loops, and the code behind the training and testing commands."""

from mmecg.plugins.engine import alternating, dataset_check, muon, record_loops, runner, visualizer  # noqa: F401
