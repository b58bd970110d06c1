"""Speed, memory, and installation in other environments. Run `python -m tools.benchmark`."""
