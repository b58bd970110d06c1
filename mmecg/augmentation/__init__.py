"""Augmentation for training: noise, lead mixing and rhythm synthesis."""
