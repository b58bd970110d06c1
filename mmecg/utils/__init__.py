"""General helpers for files, file ownership, processes and devices."""
