"""Scoring a model against reference labels, and comparing models."""
