"""Labelling with a detector of boxes: any stock one, and the compact model."""
