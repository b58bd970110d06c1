"""Checkpoints that hold plain data, and load without running code."""
