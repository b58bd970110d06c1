"""The model zoo and the shipped models. Run `python -m tools.zoo`."""
