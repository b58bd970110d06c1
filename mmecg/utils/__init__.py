"""Helpers that know nothing of ECGs: files, their ownership, processes and devices."""
