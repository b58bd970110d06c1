"""Augmentation that all models share. Amplitudes are in typical peaks, unless a name has a unit."""
