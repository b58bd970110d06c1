"""Augmentation of scenes, for the Holter model."""
