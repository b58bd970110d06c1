"""Code that box detectors and Holter models share: tiling, windows of beats, and timing features."""
