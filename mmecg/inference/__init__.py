"""Labelling a recording with a model."""
