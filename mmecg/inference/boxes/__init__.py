"""Labelling with a detector of boxes, such as a stock one from MMDetection."""
