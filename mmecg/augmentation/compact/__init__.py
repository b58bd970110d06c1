"""Augmentation of one lead, for the compact model and for stock detectors on strips."""
