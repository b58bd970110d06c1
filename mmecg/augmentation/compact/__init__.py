"""Augmentation of a single lead, for stock detectors on strips."""
