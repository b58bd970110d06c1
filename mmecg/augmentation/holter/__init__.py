"""Augmentation of the Holter model's training segments. The code calls a segment a `Scene`."""
