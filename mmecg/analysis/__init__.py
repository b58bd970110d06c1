"""The result of labelling a recording, and everything that is computed from it without a model."""
